import * as z from "zod";
import type { Repo } from "../../types.ts";
import { sameName } from "../../util/names.ts";
import type { IssueRead } from "../issue-read.ts";
import type { LabelWrite } from "../issue-source.ts";
import { SourceError } from "../source-error.ts";
import { dataOf, isRedirect } from "./api/client.ts";
import { readIssue } from "./read-issue.ts";
import { addressIn, type Writer } from "./writer.ts";

/** By the add and remove endpoints, since a PATCH would replace the labels that others have set meanwhile. */
export async function setLabel(
  writer: Writer,
  repo: Repo,
  number: number,
  write: LabelWrite,
): Promise<IssueRead | undefined> {
  const { label, present, maybeDone, signal } = write;
  const target = { id: repo.id, name: repo.name };
  const isOurs = (name: string): boolean => sameName(name, label);
  if (maybeDone) {
    const read = await readIssue(writer.client, repo, number);
    if (read.kind !== "issue" || read.issue.labels.some(isOurs) === present) return read;
  }
  const path = `/issues/${number}/labels`;
  const options = { wanted: signal, canWait: true };
  const answer = present
    ? await writer.client.write("POST", addressIn(writer, target, path), { labels: [label] }, options)
    : await writer.client.write(
        "DELETE",
        addressIn(writer, target, `${path}/${encodeURIComponent(label)}`),
        undefined,
        options,
      );
  if (isRedirect(answer) || answer.status === 404 || answer.status === 410)
    return readIssue(writer.client, target, number);
  const labels = dataOf(answer, z.array(z.object({ name: z.string() })).catch([]));
  if (present && !labels.some(({ name }) => isOurs(name))) {
    throw new SourceError(
      "forbidden",
      `GitHub dropped the label ${label}. The token needs push access to ${target.name}.`,
    );
  }
  return undefined;
}
