import * as z from "zod";
import { PRIORITIES, type Priority } from "../../priorities.ts";
import { bottlenecksOf } from "../../queue/bottlenecks.ts";
import type { Entry } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { ownPriority } from "../../queue/ranking.ts";
import { type Issue, issueKey, wasDropped } from "../../types.ts";
import { sameName } from "../../util/names.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { issueFilters, repo } from "../input/fields.ts";
import { titleOf } from "../replies/issue-text.ts";
import { whyUnserved } from "../replies/unserved.ts";
import { warningsOf } from "../replies/warnings.ts";
import { type ClosedWork, closedWork, shownName } from "./closed-work.ts";

const BOTTLENECKS_SHOWN = 5;
const STAGE_OF: Partial<Record<Entry["standing"], Stage>> = { done: "done", claimed: "under_way", ready: "ready" };

type Stage = "done" | "under_way" | "ready" | "not_ready";

interface Counted {
  stage: Stage | "dropped";
  /** Its own, and not one that it inherits, so that an issue stays in its row when it is closed. */
  priority: Priority;
  /** Set while it is unfinished. */
  entry?: Entry;
}

export const getProgress = defineOperation({
  name: "get_progress",
  toolset: "backlog",
  description: "Counts a repo's or milestone's done and open issues, and names top blockers.",
  effect: "reads",
  route: { method: "GET", path: "/api/repos/:owner/:repo/progress" },
  command: { name: "progress", words: ["repo"] },
  input: z.object({ repo, milestone: issueFilters.milestone }),
  async handler(input, context) {
    const { directory, freshness, caller } = context;
    const named = await directory.resolve(input.repo, caller.scopes);
    if (!named.ok) return named;
    await freshness.ensure(named.repo);
    const closed = await closedWork(named.repo, input.milestone, context);
    if (!closed.ok) return closed;

    const all = sortIntoStages(named.repo, closed, context);
    const work = all.filter(({ stage }) => stage !== "dropped");
    const unfinished = work.flatMap(({ entry }) => entry ?? []);
    const knowsDone = closed.issues !== undefined;
    const counts = countsOf(work, knowsDone);
    const isExact = closed.gap === undefined;
    const byPriority = Object.groupBy(work, ({ priority }) => priority);
    const reasons = Map.groupBy(
      unfinished.filter(({ standing }) => !STAGE_OF[standing]),
      ({ standing }) => standing,
    );
    const holdingUp = showBottlenecks(unfinished, context);
    return {
      ok: true,
      repo: named.repo.name,
      milestone: closed.milestone && shownName(closed.milestone),
      partial: !isExact || undefined,
      total: isExact ? work.length : undefined,
      percent_done: isExact && work.length > 0 ? Math.floor((100 * (counts.done ?? 0)) / work.length) : undefined,
      ...counts,
      dropped: knowsDone ? all.length - work.length : undefined,
      not_ready_reasons: Object.fromEntries(
        [...reasons].sort(([, a], [, b]) => b.length - a.length).map(([reason, { length }]) => [reason, length]),
      ),
      by_priority: Object.fromEntries(
        PRIORITIES.flatMap((name) => (byPriority[name] ? [[name, countsOf(byPriority[name], knowsDone)]] : [])),
      ),
      holding_up: holdingUp.rows,
      warnings: warningsOf(
        closed.gap,
        freshness.warning(named.repo),
        !holdingUp.isWhole && "There are too many links to count for every blocker, so holding_up may lack some.",
        ...whyUnserved(context, named.repo),
      ),
    };
  },
});

/** Each issue once. One that is both in the mirror and among the closed counts as the later read has it. */
function sortIntoStages(repo: MirrorRepo, { milestone, issues = [] }: ClosedWork, context: Context): Counted[] {
  const priorityOf = (issue: Issue): Priority => ownPriority(repo, issue, context.settings).priority;
  const counted = new Map<number, Counted>();
  for (const issue of repo.issues.values()) {
    const entry = context.queue.entry(issueKey(repo.id, issue.number));
    if (!entry || (milestone !== undefined && !sameName(issue.milestone, milestone))) continue;
    const stage = STAGE_OF[entry.standing] ?? "not_ready";
    counted.set(issue.number, { stage, priority: priorityOf(issue), entry: stage === "done" ? undefined : entry });
  }
  for (const issue of issues) {
    const open = repo.issues.get(issue.number);
    if (open && Date.parse(open.updated_at) > Date.parse(issue.updated_at)) continue;
    counted.set(issue.number, { stage: wasDropped(issue) ? "dropped" : "done", priority: priorityOf(issue) });
  }
  return [...counted.values()];
}

function countsOf(work: Counted[], knowsDone: boolean): Partial<Record<Stage, number>> {
  const count = (wanted: Stage): number => work.filter(({ stage }) => stage === wanted).length;
  return {
    done: knowsDone ? count("done") : undefined,
    under_way: count("under_way"),
    ready: count("ready"),
    not_ready: count("not_ready"),
  };
}

function showBottlenecks(unfinished: Entry[], { queue, caller }: Context): { rows: object[]; isWhole: boolean } {
  function isKnown(key: string): boolean {
    const entry = queue.entry(key);
    return entry !== undefined && inScopes(caller.scopes, entry.repo.name);
  }
  const { bottlenecks, isWhole } = bottlenecksOf(queue.graph, new Set(unfinished.map(({ key }) => key)), isKnown);
  const rows = bottlenecks.slice(0, BOTTLENECKS_SHOWN).flatMap(({ key, count }) => {
    const entry = queue.entry(key);
    if (!entry) return [];
    const { repo, number, standing, issue } = entry;
    return { repo: repo.name, issue_number: number, holds_up: count, standing, title: titleOf(issue) };
  });
  return { rows, isWhole };
}
