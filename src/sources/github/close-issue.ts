import { wasClosedSince } from "../../lifecycle/reopening.ts";
import type { Repo } from "../../types.ts";
import type { IssueRead } from "../issue-read.ts";
import type { CloseOptions, IssueSource } from "../issue-source.ts";
import { SourceError } from "../source-error.ts";
import { type Answer, isRedirect } from "./api/client.ts";
import { readIssue, toIssueRead } from "./read-issue.ts";
import { addressIn, type Writer } from "./writer.ts";

export async function closeIssue(
  writer: Writer,
  readStateChanges: IssueSource["readStateChanges"],
  repo: Repo,
  number: number,
  { unlessClosedSince: since, afterReopen: after_reopen, signal }: CloseOptions = {},
): Promise<IssueRead> {
  const { client, repos } = writer;
  const present = { id: repo.id, name: repo.name };
  const withName = (read: IssueRead): IssueRead =>
    read.kind === "issue" && present.name !== repo.name ? { ...read, renamedTo: read.renamedTo ?? present.name } : read;

  const target = addressIn(writer, present, `/issues/${number}`);
  const patch = (): Promise<Answer> =>
    client.write("PATCH", target, { state: "closed", state_reason: "completed" }, { wanted: signal });

  if (since === undefined) {
    const answer = await patch();
    if (!isRedirect(answer)) return withName(await toIssueRead(client, present, number, answer));
  }

  // A guarded close, or a redirect that may be a rename or a transfer: only a read tells whether to write.
  present.name = await repos.presentName(present);
  const current = withName(await readIssue(client, present, number));
  if (current.kind !== "issue" || current.issue.state === "closed") return current;
  const mayBeUndone = since !== undefined && current.issue.state_reason !== undefined;
  if (mayBeUndone && wasClosedSince(await readStateChanges(present, number), { since, after_reopen })) return current;
  const answer = await patch();
  if (isRedirect(answer)) throw new SourceError("unavailable", `${present.name}#${number} moved while being closed.`);
  return withName(await toIssueRead(client, present, number, answer));
}
