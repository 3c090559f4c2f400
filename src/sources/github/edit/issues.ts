import * as z from "zod";
import { hasMarker, MARKER_CHARS, withMarker } from "../../../text/markers.ts";
import type { Issue, Repo } from "../../../types.ts";
import { DAY_MS } from "../../../util/clock.ts";
import type { IssueRead } from "../../issue-read.ts";
import type { IssueEdit, NewIssue, Once } from "../../issue-writer.ts";
import { SourceError } from "../../source-error.ts";
import { ignoreNotFound } from "../api/client.ts";
import { readAll, readPages } from "../api/pages.ts";
import { issuePath, repoPath } from "../paths.ts";
import { issuePayload, issuesAmong } from "../payloads.ts";
import { readIssue } from "../read-issue.ts";
import type { Writer } from "../writer.ts";
import { milestoneNumber, send } from "./requests.ts";

/** How far our clock may be ahead of GitHub's without an earlier try being missed. */
const CLOCK_SKEW_MS = DAY_MS;
const LONGEST_BODY = 65_536;
const postedPayload = z.object({ id: z.number(), body: z.string().nullish(), html_url: z.string().optional() });
const anything = z.unknown();

/** One that is over the limit already may still shrink, if GitHub lets it. */
export function checkBody(body: string, issue?: Issue): void {
  const limit = LONGEST_BODY - (issue ? 0 : MARKER_CHARS);
  const length = body.length > limit && body.length > (issue?.body.length ?? 0) ? [...body].length : 0;
  if (length > limit)
    throw new SourceError(
      "invalid",
      `The body would be ${length} characters with its links and hidden comments, and there is room for ${limit}. Shorten it.`,
    );
}

export async function createIssue(writer: Writer, repo: Repo, fields: NewIssue, once: Once): Promise<Issue> {
  const earlier = await findMarked(writer, repo, once);
  if (earlier) return earlier;
  const body = {
    ...fields,
    body: withMarker(fields.body, once.marker),
    milestone: await milestoneNumber(writer, repo, fields.milestone),
  };
  return (await send(writer, "POST", repo, "/issues", body, issuePayload)).issue;
}

async function findMarked({ client }: Writer, repo: Repo, { marker, triedAt }: Once): Promise<Issue | undefined> {
  if (triedAt === undefined) return undefined;
  const listing = {
    path: `${repoPath(repo.name)}/issues`,
    query: { state: "all", sort: "created", direction: "desc" },
    item: issuePayload,
  };
  for await (const { kept: issues } of readPages(client, listing, new Map(), issuesAmong)) {
    const found = issues.find(({ body }) => hasMarker(body, marker));
    if (found || issues.some(({ created_at }) => Date.parse(created_at) < Date.parse(triedAt) - CLOCK_SKEW_MS))
      return found;
  }
  return undefined;
}

export async function editIssue(
  writer: Writer,
  repo: Repo,
  number: number,
  { labels, assignees, ...fields }: IssueEdit,
): Promise<IssueRead> {
  const path = `/issues/${number}`;
  if (labels?.add.length) await send(writer, "POST", repo, `${path}/labels`, { labels: labels.add }, anything);
  for (const label of labels?.remove ?? []) {
    await send(writer, "DELETE", repo, `${path}/labels/${encodeURIComponent(label)}`, undefined, anything).catch(
      ignoreNotFound,
    );
  }
  if (assignees?.add.length)
    await send(writer, "POST", repo, `${path}/assignees`, { assignees: assignees.add }, anything);
  if (assignees?.remove.length)
    await send(writer, "DELETE", repo, `${path}/assignees`, { assignees: assignees.remove }, anything);
  if (Object.values(fields).every((value) => value === undefined)) return readIssue(writer.client, repo, number);
  const patch = { ...fields, milestone: await milestoneNumber(writer, repo, fields.milestone) };
  return { kind: "issue", issue: (await send(writer, "PATCH", repo, path, patch, issuePayload)).issue };
}

export async function addComment(
  writer: Writer,
  repo: Repo,
  number: number,
  text: string,
  { marker, triedAt }: Once,
): Promise<{ url?: string }> {
  const earlier =
    triedAt === undefined
      ? []
      : await readAll(writer.client, { path: `${issuePath(repo.name, number)}/comments`, item: postedPayload });
  const comment =
    earlier.find(({ body }) => hasMarker(body ?? "", marker)) ??
    (await send(writer, "POST", repo, `/issues/${number}/comments`, { body: withMarker(text, marker) }, postedPayload));
  return { url: comment.html_url };
}
