import type { Entry } from "../../queue/entry.ts";
import { splitIssueKey } from "../../types.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { someOf } from "../../util/some-of.ts";
import { phasesTable } from "../../workflow/records.ts";
import type { Context } from "../catalogue/operation.ts";
import { nameOfKey, nameOfTarget } from "./names.ts";
import { readinessOf } from "./readiness.ts";

const SHOWN = 25;

export function whyOf(entry: Entry, context: Context): string {
  const rank = context.queue.why(entry, (key) => nameOfKey(key, context));
  const passed = context.store.state.claimOn(entry.key)?.internal.ahead_of;
  return passed === undefined ? rank : `${rank}; ahead of ${nameOfKey(passed, context)}, whose paths were in use`;
}

/** Undefined until somebody has advanced the issue, so that those who use no workflow hear of none. */
export function shownPhase(entry: Entry | undefined, { store }: Context): string | undefined {
  return entry && store.state.has(phasesTable, entry.key) ? entry.phase : undefined;
}

/** Whether an issue is ready, how it ranks, and what it has to do with others. */
export function showRelations(entry: Entry, context: Context): object {
  const relations = context.queue.graph.get(entry.key);
  const names = (keys: string[] = []): string[] | undefined =>
    keys.length > 0 ? keys.slice(0, SHOWN).map((key) => nameOfKey(key, context)) : undefined;
  const blockers = (relations?.blockers ?? [])
    .toSorted((a, b) => Number(a.state === "closed") - Number(b.state === "closed"))
    .slice(0, SHOWN)
    .map(({ target, state, isDropped }) => ({ issue: nameOfTarget(target, context), state, dropped: isDropped }));
  return {
    priority: entry.priority,
    pinned: entry.isPinned,
    ...readinessOf(entry, context),
    phase: shownPhase(entry, context),
    why: whyOf(entry, context),
    blockers: blockers.length > 0 ? blockers : undefined,
    dependency_cycle: relations?.inCycle || undefined,
    dependents: names(relations?.dependents),
    parent: relations?.parent && nameOfTarget(relations.parent, context),
    children: names(relations?.children),
    pull_requests: names(relations?.pulls.map(({ key }) => key)),
  };
}

/** What the holder of a ready issue should look at before it starts. */
export function relationWarnings({ key }: Entry, context: Context): string[] {
  const relations = context.queue.graph.get(key);
  if (!relations) return [];
  const { blockers, mentions } = relations;
  const dropped = blockers.flatMap(({ target, isDropped }) => (isDropped ? nameOfTarget(target, context) : []));
  const pulls = mentions.map((pull) => nameOfTarget(pull, context));
  return [
    ...(dropped.length > 0
      ? [`It depended on ${someOf(dropped)}, which was closed without being done. Check that it still makes sense.`]
      : []),
    ...(pulls.length > 0 ? [`An open pull request names it, and may do part of it: ${someOf(pulls)}.`] : []),
  ];
}

/** Cycles and unreadable blockers, which keep issues blocked until a person mends them. */
export function dependencyProblems(context: Context): string[] {
  const cycles: string[] = [];
  const unreadable: string[] = [];
  for (const [key, { inCycle, blockers }] of context.queue.graph) {
    const repo = context.mirror.repos.get(splitIssueKey(key).repoId);
    if (!repo || !inScopes(context.caller.scopes, repo.name)) continue;
    if (inCycle) cycles.push(nameOfKey(key, context));
    const hidden = blockers.find(({ state }) => state === "unreadable");
    if (hidden) unreadable.push(`${nameOfKey(key, context)} (by ${nameOfTarget(hidden.target, context)})`);
  }
  const remedy = context.source.remote
    ? "give the token access"
    : 'in a working copy of its repo run "issuecommand files pull"';
  return [
    ...(cycles.length > 0 ? [`A dependency cycle blocks ${someOf(cycles)}. Remove one of its links.`] : []),
    ...(unreadable.length > 0
      ? [`Blocked by what cannot be read: ${someOf(unreadable)}. Correct the reference, or ${remedy}.`]
      : []),
  ];
}
