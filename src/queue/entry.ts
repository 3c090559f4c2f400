import type { Parking } from "../lifecycle/parking.ts";
import type { Priority } from "../priorities.ts";
import { type Issue, isOutsider, type Size } from "../types.ts";
import { inScopes, type RepoScopes } from "../util/repo-scope.ts";
import { normalType, typeOf } from "./label-rules.ts";
import type { MirrorRepo } from "./mirror.ts";
import type { NotReady } from "./readiness.ts";
import { isWithin, sizeOf } from "./size.ts";

export type Standing = "ready" | "claimed" | "done" | NotReady;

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
  /** Holds whether or not the issue is claimed. */
  notReady: NotReady | undefined;
  standing: Standing;
  /** The agent that released it last. */
  lastHolder: string | undefined;
  /** Set once it has been released. */
  parking: Parking | undefined;
  phase: string;
  hasBusyPaths?: boolean;
  isPinned?: true;
}

export function compareRanks(a: Rank, b: Rank): number {
  return (
    a.order - b.order ||
    a.created - b.created ||
    (a.repoId === b.repoId ? a.number - b.number : a.repoId < b.repoId ? -1 : 1)
  );
}

/** Labels and milestone are lower-cased, and types are in their normal spelling. */
export interface Filter {
  repoId?: string;
  scopes?: RepoScopes;
  labels?: string[];
  milestone?: string;
  types?: string[];
  excludedTypes?: string[];
  maxPriority?: Priority;
  maxSize?: Size;
  phases?: string[];
  /** A stranger's issue then stands as `untrusted` where it would be ready. */
  insidersOnly?: true;
}

export function typesOf({ type, labels }: Issue): string[] {
  return [...(type === undefined ? [] : [normalType(type)]), ...labels.flatMap((label) => typeOf(label) ?? [])];
}

/** An issue that only rests in its phase is ready for a caller who asks for that phase. */
export function standingUnder(
  { standing, issue, hasBusyPaths }: Entry,
  { phases, insidersOnly }: Filter,
): Standing | "untrusted" {
  const own = standing === "phase" && phases ? (hasBusyPaths ? "paths_busy" : "ready") : standing;
  return own === "ready" && insidersOnly && isOutsider(issue) ? "untrusted" : own;
}

function isAmong(issue: Issue, types: string[]): boolean {
  return typesOf(issue).some((type) => types.includes(type));
}

export function matches({ issue, repo, priority, phase }: Entry, filter: Filter): boolean {
  return (
    (filter.maxPriority === undefined || priority <= filter.maxPriority) &&
    (filter.maxSize === undefined || isWithin(sizeOf(issue), filter.maxSize)) &&
    (filter.phases?.includes(phase) ?? true) &&
    (filter.milestone === undefined || filter.milestone === issue.milestone?.toLowerCase()) &&
    (filter.labels?.every((wanted) => issue.labels.some((label) => label.toLowerCase() === wanted)) ?? true) &&
    (filter.types === undefined || isAmong(issue, filter.types)) &&
    (filter.excludedTypes === undefined || !isAmong(issue, filter.excludedTypes)) &&
    (filter.scopes === undefined || inScopes(filter.scopes, repo.name))
  );
}
