import type { Issue, Priority } from "../types.ts";
import { inScopes, type RepoScopes } from "../util/repo-scope.ts";
import type { MirrorRepo } from "./mirror.ts";

export type Standing = "ready" | "claimed" | "done";

/** An issue's place in the order: by `order`, then oldest first. No two issues have the same. */
export interface Rank {
  order: number;
  created: number;
  repoId: string;
  number: number;
}

/** What the queue has worked out about one open issue. It is replaced, never changed. */
export interface Entry extends Rank {
  key: string;
  repo: MirrorRepo;
  issue: Issue;
  priority: Priority;
  standing: Standing;
}

export function compareRanks(a: Rank, b: Rank): number {
  const byRepo = a.repoId === b.repoId ? 0 : a.repoId < b.repoId ? -1 : 1;
  return a.order - b.order || a.created - b.created || byRepo || a.number - b.number;
}

/** Labels and milestone are lower-cased. */
export interface Filter {
  repoId?: string;
  scopes?: RepoScopes;
  labels?: string[];
  milestone?: string;
}

export function matches({ issue, repo }: Entry, filter: Filter): boolean {
  return (
    (filter.milestone === undefined || filter.milestone === issue.milestone?.toLowerCase()) &&
    (filter.labels ?? []).every((wanted) => issue.labels.some((label) => label.toLowerCase() === wanted)) &&
    (filter.scopes === undefined || inScopes(filter.scopes, repo.name))
  );
}
