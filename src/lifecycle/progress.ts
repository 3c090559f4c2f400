import { isOpen, type Pull } from "../claims/pull.ts";

/**
 * What one claim's pull requests, taken together, say of the work.
 *
 * - `open`: one is still open.
 * - `unfinished`: none that was offered is merged, or one was closed unmerged after the last merge.
 * - `partial`: what was merged says that it is only a part.
 * - `misplaced`: what was merged says that it closes other issues, and nothing of this one.
 * - `unverified`: one is merged, but there is another whose fate cannot be read.
 * - `side_branch`: all is merged, but the work has not reached the default branch.
 */
export type Progress = "open" | "unfinished" | "partial" | "misplaced" | "unverified" | "side_branch" | "finished";

/** One that the holder never submitted counts only by its own word. */
function isOffered({ stance, says }: Pull): boolean {
  return stance === "submitted" || (stance === "mentioned" && says === "closes");
}

export function mergedWork(pulls: Pull[]): Pull[] {
  return pulls.filter((pull) => pull.at && pull.state === "merged" && isOffered(pull));
}

/** It is neither a mere part of the issue nor another issue's work. */
export function isWhole({ says }: Pull): boolean {
  return says === undefined || says === "closes";
}

/** A part may carry the work into the default branch, as the base of a stack does, but not work that was merged after it. */
function hasLanded(merged: Pull[]): boolean {
  const carries = (landing: Pull): boolean =>
    merged.some((work) => isWhole(work) && (work.ended_at ?? "") <= (landing.ended_at ?? ""));
  return merged.some((pull) => pull.into_default_branch && carries(pull));
}

export function progressOf(pulls: Pull[]): Progress {
  if (pulls.some(isOpen)) return "open";
  const merged = mergedWork(pulls);
  if (merged.length === 0) return "unfinished";
  const offered = pulls.filter(isOffered);
  const closing = merged.filter(({ says }) => says === "closes");
  const lastOwn = merged.findLast(({ says }) => says !== "others");
  if (!lastOwn) return "misplaced";
  if (closing.length === 0 && lastOwn.says === "part") return "partial";
  // One that was merged into another's branch is lost when that other is turned down.
  if (!closing.some(({ into_default_branch }) => into_default_branch)) {
    const ended = offered.filter(({ at, state }) => at && state !== "unseen");
    const last = ended.sort((a, b) => (a.ended_at ?? "").localeCompare(b.ended_at ?? "")).at(-1);
    if (last?.state === "closed") return "unfinished";
  }
  // An address that never led anywhere, and was followed by another, was a slip.
  const isInDoubt = (pull: Pull): boolean =>
    pull.state === "unseen" && (pull === pulls.at(-1) || (pull.at ? !pull.is_unread : pull.is_foreign === true));
  if (offered.some(isInDoubt)) return "unverified";
  return hasLanded(merged) ? "finished" : "side_branch";
}
