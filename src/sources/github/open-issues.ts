import type { Repo } from "../../types.ts";
import type { IssuePage, ReadOptions } from "../issue-source.ts";
import type { GitHubClient } from "./api/client.ts";
import { readPages } from "./api/pages.ts";
import { markAt } from "./changes.ts";
import type { Progress } from "./checkpoint.ts";
import { repoPath } from "./paths.ts";
import { type IssuePayload, issuePayload, issuesAmong } from "./payloads.ts";
import { renameShownBy } from "./renames.ts";

/** Oldest first, so that a new issue changes the last page alone. */
export async function* listOpenIssues(
  client: GitHubClient,
  repo: Repo,
  progress: Progress,
  options?: ReadOptions,
): AsyncGenerator<IssuePage> {
  const path = `${repoPath(repo.name)}/issues`;
  const listing = { ...options, path, query: { state: "open", sort: "created" }, item: issuePayload, reversible: true };
  for await (const page of readPages(client, listing, progress.pages, numbersOf)) {
    progress.changes ??= markAt(page.answer.time);
    yield {
      issues: issuesAmong(page.items ?? []),
      unchanged: page.items ? [] : page.kept,
      renamedTo: await renameShownBy(client, repo, page, options),
    };
  }
}

function numbersOf(items: IssuePayload[]): number[] {
  return issuesAmong(items).map((issue) => issue.number);
}
