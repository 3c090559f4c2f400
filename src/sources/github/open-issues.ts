import type { Repo } from "../../types.ts";
import { discard } from "../../util/garbage.ts";
import type { IssuePage, ReadOptions } from "../issue-source.ts";
import { noteColors } from "../label-colors.ts";
import type { GitHubClient } from "./api/client.ts";
import { readPages } from "./api/pages.ts";
import { firstMarkAt } from "./changes.ts";
import type { PageNumbers, Progress } from "./checkpoint.ts";
import { repoPath } from "./paths.ts";
import { type IssuePayload, issuePayload, issuesAmong, pullsAmong } from "./payloads.ts";
import { renameShownBy } from "./renames.ts";

/** What the list of repos said of one, and when, by GitHub's clock. */
export interface OpenCount {
  total?: number;
  countedAt: number;
}

/** Oldest first, so that a new issue changes the last page alone. */
export async function* listOpenIssues(
  client: GitHubClient,
  repo: Repo,
  progress: Progress,
  { total, countedAt }: OpenCount,
  options?: ReadOptions,
): AsyncGenerator<IssuePage> {
  if (total === 0 && progress.pages.size === 0) {
    // Should the count be wrong, the first poll gives the issues.
    progress.changes ??= { ...firstMarkAt(countedAt), onlyMergesBefore: undefined };
    return;
  }
  const path = `${repoPath(repo.name)}/issues`;
  const listing = {
    ...options,
    path,
    query: { state: "open", sort: "created" },
    item: issuePayload,
    reversible: true,
    total,
  };
  for await (const page of readPages(client, listing, progress.pages, numbersOf)) {
    progress.changes ??= firstMarkAt(page.answer.time);
    for (const { labels } of page.items ?? []) noteColors(progress.colors, labels);
    const listed = {
      issues: issuesAmong(page.items ?? []),
      pulls: pullsAmong(page.items ?? []),
      unchanged: page.items ? [] : page.kept.issues,
      unchangedPulls: page.items ? undefined : page.kept.pulls,
      renamedTo: await renameShownBy(client, repo, page, options),
    };
    discard(page.items);
    discard(page.answer.data);
    yield listed;
  }
}

function numbersOf(items: IssuePayload[]): PageNumbers {
  return {
    issues: issuesAmong(items).map(({ number }) => number),
    pulls: pullsAmong(items)?.map(({ number }) => number),
  };
}
