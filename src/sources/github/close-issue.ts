import type { Repo } from "../../types.ts";
import { inScope, type RepoScope } from "../../util/repo-scope.ts";
import { type CloseOptions, type IssueRead, SourceError } from "../issue-source.ts";
import { type Answer, type GitHubClient, ignoreNotFound, isRedirect } from "./api/client.ts";
import { readAll } from "./api/pages.ts";
import { issuePath } from "./paths.ts";
import { eventPayload } from "./payloads.ts";
import { readIssue, toIssueRead } from "./read-issue.ts";

export async function closeIssue(
  client: GitHubClient,
  allowed: RepoScope,
  repo: Repo,
  number: number,
  { unlessClosedSince, signal }: CloseOptions = {},
): Promise<IssueRead> {
  function patch(repoName: string): Promise<Answer> {
    if (!inScope(allowed, repoName)) {
      throw new SourceError("forbidden", `${repoName} is outside ALLOWED_REPOS. Add it there to have issues closed.`);
    }
    return client.write("PATCH", issuePath(repoName, number), { state: "closed", state_reason: "completed" }, signal);
  }

  if (unlessClosedSince === undefined) {
    const answer = await patch(repo.name);
    if (!isRedirect(answer)) return toIssueRead(client, repo, number, answer);
  }

  // A retry, or a redirect that may be a rename or a transfer: only a read tells whether to write.
  const current = await readIssue(client, repo, number);
  if (current.kind !== "issue" || current.issue.state === "closed") return current;
  const repoName = current.renamedTo ?? repo.name;
  if (unlessClosedSince && (await wasClosedSince(client, issuePath(repoName, number), unlessClosedSince))) {
    return current;
  }
  const answer = await patch(repoName);
  if (isRedirect(answer)) throw new SourceError("unavailable", `${repoName}#${number} moved while being closed.`);
  return toIssueRead(client, repo, number, answer);
}

/** False on a server that keeps no events. */
async function wasClosedSince(client: GitHubClient, path: string, time: string): Promise<boolean> {
  const wholeSecond = Math.floor(Date.parse(time) / 1000) * 1000;
  const events = await readAll(client, { path: `${path}/events`, item: eventPayload }).catch(ignoreNotFound);
  return (events ?? []).some(({ event, created_at }) => event === "closed" && Date.parse(created_at) >= wholeSecond);
}
