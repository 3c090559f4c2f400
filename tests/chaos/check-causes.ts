import { isUnspentMerge } from "./earlier-merges.ts";
import type { Ending } from "./endings.ts";
import { CLOCK_SLACK_MS, GITHUB_TICK_MS, type History, isEnd, tokenOf } from "./history.ts";
import { type Life, MIRROR_LAG_MS } from "./lives.ts";
import { finishingMerges } from "./merges.ts";

const NEXT: Record<string, string[]> = {
  claimed: ["in_progress"],
  in_progress: ["pr_submitted"],
  pr_submitted: ["pr_merged", "closed", "in_progress"],
  pr_merged: ["closed"],
};

/** Each step is a move that its holder may make and made, or has a cause in the history. Nothing follows an end. */
export function* checkCauses(history: History, lives: Map<string, Life>) {
  const pullsOn = Map.groupBy(history.pulls, ({ issue }) => issue);
  const closuresOf = Map.groupBy(history.closures, ({ issue }) => issue);
  const mergesOn = finishingMerges(history);

  function hasCause(life: Life, work: string, status: string, by: number) {
    const pulls = pullsOn.get(life.issue) ?? [];
    const isNews = (at?: number) => at < by && at + MIRROR_LAG_MS > life.askedAt;
    const merges = (mergesOn.get(life.issue) ?? []).filter(({ mergedAt }) => isNews(mergedAt));
    // A holder's word that it is merged is taken while GitHub is away, and taken back if the merge is only a part.
    if (work === "pr_merged" && !isEnd(status))
      return status === "in_progress" && pulls.some(({ says, mergedAt }) => says === "part" && isNews(mergedAt));
    if (status === "pr_submitted") return pulls.some(({ openedAt }) => isNews(openedAt));
    if (status === "in_progress") return pulls.some(({ closedAt, mergedAt }) => isNews(closedAt) || isNews(mergedAt));
    if (status === "pr_merged") return merges.length > 0;

    const followsMerge = ({ to }) => to < by && merges.some(({ mergedAt }) => mergedAt < to + GITHUB_TICK_MS);
    const causes: Record<Ending, boolean> = {
      forced: life.mayBeForced,
      closed_elsewhere: life.mayBeClosedElsewhere,
      merged: merges.length > 0,
      earlier_merged:
        life.ending === "earlier_merged" &&
        (mergesOn.get(life.issue) ?? []).some((merge) => isUnspentMerge(history, life, merge, by)),
      reopened: (closuresOf.get(life.issue) ?? []).some(followsMerge),
      // These two are for `checkSilence` to judge.
      silent: true,
      abandoned: true,
    };
    return isEnd(status) && causes[life.ending];
  }

  for (const life of lives.values()) {
    const tokens = life.calls.map(tokenOf);
    let work = "claimed";
    for (const { status, note, at } of life.stored?.steps ?? []) {
      const isMove = status !== "stale" && status !== work;
      const byCall = tokens.includes(note);
      if (isEnd(work) || (isMove && byCall && status !== "released" && !NEXT[work].includes(status)))
        yield `ended claim or bad move: ${life.id} went from ${work} to ${status}`;
      else if (isMove && !byCall && !hasCause(life, work, status, at + CLOCK_SLACK_MS))
        yield `${isEnd(status) ? "lost claim" : "bad move"}: ${life.id} became ${status} with no cause (${note})`;
      if (isMove) work = status;
    }
  }
}
