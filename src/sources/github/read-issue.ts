import type { Repo } from "../../types.ts";
import { sameName } from "../../util/names.ts";
import type { IssueRead } from "../issue-read.ts";
import type { ReadOptions } from "../issue-source.ts";
import { type Answer, dataOf, type GitHubClient } from "./api/client.ts";
import { issuePath, isUnderRepoId, repoPath } from "./paths.ts";
import { issuePayload, repoPayload } from "./payloads.ts";

export async function readIssue(
  client: GitHubClient,
  repo: Repo,
  number: number,
  options?: ReadOptions,
): Promise<IssueRead> {
  return toIssueRead(client, repo, number, await client.get(issuePath(repo.name, number), options), options);
}

/** What an answer about one issue says has become of it. */
export async function toIssueRead(
  client: GitHubClient,
  repo: Repo,
  number: number,
  answer: Answer,
  options?: ReadOptions,
): Promise<IssueRead> {
  if (answer.status === 404) return { kind: "not_found" };
  // A repo whose issues were turned off answers 410 too, and they come back when turned on.
  if (answer.status === 410) return { kind: /disabled/i.test(answer.message ?? "") ? "not_found" : "deleted" };

  const { issue, repoName, isPullRequest } = dataOf(answer, issuePayload);
  const isSameRepo = async (): Promise<boolean> =>
    sameName(repoName, repo.name) ||
    isUnderRepoId(repo, answer.url) ||
    String(dataOf(await client.get(repoPath(repoName), options), repoPayload).id) === repo.id;

  if (issue.number !== number || !(await isSameRepo())) return { kind: "moved", to: `${repoName}#${issue.number}` };
  if (isPullRequest) return { kind: "pull_request", pull: issue };
  return { kind: "issue", issue, renamedTo: repoName === repo.name ? undefined : repoName };
}
