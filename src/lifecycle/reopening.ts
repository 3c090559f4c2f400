import type { Claim } from "../claims/claim.ts";
import type { Pull } from "../claims/pull.ts";
import { isWhole } from "./progress.ts";

/** An issue's close or reopening, by the source's clock. */
export interface StateChange {
  event: "closed" | "reopened";
  created_at: string;
}

/** From when on a close of the issue settles the work. If it was undone since, that was a person's word. */
export interface Watershed {
  since: string;
  /** A reopening in that very second, and what came before it, was known already. */
  after_reopen?: boolean;
}

/**
 * When the work was merged: at the last of the merges with the best right to finish it. So a reopen that answers a
 * merge is not undone by a lesser one that follows, such as a part. If all are parts, it is the first.
 */
function finishedAt(merged: Pull[]): string | undefined {
  const timesOf = (pulls: Pull[]): string[] => pulls.flatMap(({ ended_at }) => ended_at ?? []).sort();
  const preferring = (pulls: Pull[], isBetter: (pull: Pull) => boolean): Pull[] =>
    pulls.some(isBetter) ? pulls.filter(isBetter) : pulls;
  const landed = preferring(merged.filter(isWhole), ({ into_default_branch }) => into_default_branch === true);
  return timesOf(preferring(landed, ({ says }) => says === "closes")).at(-1) ?? timesOf(merged)[0];
}

/** The merge that finished the work, or else the issue as it was granted. Neither depends on our clock. */
export function watershedOf(merged: Pull[], claim?: Claim): Watershed {
  const mergedAt = finishedAt(merged);
  const granted = claim?.internal.issue_version ?? claim?.claimed_at;
  if (granted === undefined || Date.parse(mergedAt ?? "") > Date.parse(granted)) return { since: mergedAt ?? "" };
  return { since: granted, after_reopen: claim?.internal.was_reopened };
}

export function wasClosedSince(oldestFirst: StateChange[], { since, after_reopen }: Watershed): boolean {
  const second = Math.floor(Date.parse(since) / 1000) * 1000;
  const later = oldestFirst.filter(({ created_at }) => Date.parse(created_at) >= second);
  const isKnown = ({ event, created_at }: StateChange): boolean =>
    event === "reopened" && Date.parse(created_at) < second + 1000;
  // A later reopening shows that it was closed meanwhile, even if the close itself came before the merge.
  return later.slice(after_reopen ? later.findIndex(isKnown) + 1 : 0).some((change) => !isKnown(change));
}

export function wasReopenedSince(oldestFirst: StateChange[], watershed: Watershed): boolean {
  return oldestFirst.at(-1)?.event === "reopened" && wasClosedSince(oldestFirst, watershed);
}
