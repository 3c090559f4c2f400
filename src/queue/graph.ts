import type { Priority } from "../priorities.ts";
import { splitIssueKey } from "../types.ts";
import { ancestorsOf, passDownHolds, passDownPriorities } from "./family.ts";
import { type Declared, resolve, type Target } from "./links.ts";
import type { BlockerState, Mirror, MirrorRepo } from "./mirror.ts";
import type { Graph, Hold, Relations } from "./relations.ts";

/** What an open issue's own labels and fields say, by its key. */
export interface OwnFacts {
  priorityOf(key: string): Priority | undefined;
  /** Undefined where it has only the default. */
  statedPriorityOf(key: string): Priority | undefined;
  markOf(key: string): Hold["reason"] | undefined;
}

/** Works out every relation afresh, in time linear in the links. Issues with none cost nothing. Each issue that is referred to is added to `linked`. */
export function buildGraph(
  mirror: Mirror,
  declarations: ReadonlyMap<string, Declared>,
  own: OwnFacts,
  linked: Set<string>,
): Graph {
  const find = (from: MirrorRepo, reference: string): Target => {
    const target = resolve(mirror, from, reference);
    linked.add(target.key);
    return target;
  };
  const graph = new Map<string, Relations>();
  const at = (key: string): Relations => {
    const relations = graph.get(key) ?? {
      blockers: [],
      dependents: [],
      children: [],
      pulls: [],
      mentions: [],
      inCycle: false,
    };
    graph.set(key, relations);
    return relations;
  };
  const edges = new Set<string>();
  const block = (key: string, target: Target): void => {
    if (key === target.key || edges.has(`${key} ${target.key}`)) return;
    edges.add(`${key} ${target.key}`);
    // A parent waits for its children, so a child that waited for it would never be ready.
    if (ancestorsOf(graph, key).includes(target.key)) return;
    const state = stateOf(mirror, target);
    at(key).blockers.push(state === "dropped" ? { target, state: "closed", isDropped: true } : { target, state });
    if (isOpenIssue(target)) at(target.key).dependents.push(key);
  };
  const adopt = (key: string, above: Target): void => {
    at(key).parent = { ...above, isOpen: isOpenIssue(above) };
    if (isOpenIssue(above)) at(above.key).children.push(key);
  };
  for (const [key, { repo, parent }] of declarations) {
    const above = parent === undefined ? undefined : find(repo, parent);
    if (above && above.key !== key && !ancestorsOf(graph, above.key).includes(key)) adopt(key, above);
  }
  for (const [key, { repo, tasks, mayAdopt }] of declarations) {
    for (const task of tasks.map((reference) => find(repo, reference)).filter(isOpenIssue)) {
      const { parent } = graph.get(task.key) ?? {};
      if (task.key === key || parent?.key === key || ancestorsOf(graph, key).includes(task.key)) continue;
      if (mayAdopt && !parent) adopt(task.key, find(repo, `#${splitIssueKey(key).number}`));
      else at(key).children.push(task.key);
    }
  }
  for (const [key, { repo, blockedBy, blocks }] of declarations) {
    for (const reference of blockedBy) block(key, find(repo, reference));
    for (const target of blocks.map((reference) => find(repo, reference))) {
      if (isOpenIssue(target)) block(target.key, find(repo, `#${splitIssueKey(key).number}`));
    }
  }
  for (const repo of mirror.repos.values()) {
    for (const [number, { closes, loose = [], mentions = [] }] of repo.pulls) {
      for (const reference of new Set([...closes, ...mentions])) {
        const target = find(repo, reference);
        if (!isOpenIssue(target)) continue;
        const pull = find(repo, `#${number}`);
        if (closes.includes(reference)) at(target.key).pulls.push({ ...pull, isLoose: loose.includes(reference) });
        else at(target.key).mentions.push(pull);
      }
    }
  }
  passDownHolds(graph, own.markOf);
  // Down, then along to the blockers, and down again to the children of those.
  passDownPriorities(graph, own.statedPriorityOf);
  passOnPriorities(graph, (key) => [own.priorityOf(key), graph.get(key)?.inherited?.priority].sort()[0]);
  passDownPriorities(graph, own.statedPriorityOf);
  markCycles(graph);
  return graph;
}

function isOpenIssue({ repo, number }: Target): boolean {
  return repo?.issues.has(number) ?? false;
}

function stateOf(mirror: Mirror, target: Target): BlockerState | "unread" {
  const { repo, number } = target;
  if (isOpenIssue(target) || repo?.pulls.has(number)) return "open";
  if (!(number > 0)) return "unreadable";
  const absence = repo && mirror.absence(repo, number);
  if (absence?.kind === "deleted") return "dropped";
  const isClosed = absence?.kind === "closed" || (absence?.kind === "pull_request" && absence.updated_at !== undefined);
  if (isClosed) return absence.is_dropped ? "dropped" : "closed";
  return mirror.blockerStates.get(target.key) ?? "unread";
}

/** The most urgent go first, so each blocker is reached once, by the best that waits for it. */
function passOnPriorities(graph: Graph, priorityOf: (key: string) => Priority | undefined): void {
  const waiting = [...graph].flatMap(([key, { blockers }]) => {
    const priority = blockers.length > 0 ? priorityOf(key) : undefined;
    return priority ? [{ priority, key }] : [];
  });
  waiting.sort((a, b) => (a.priority + a.key < b.priority + b.key ? -1 : 1));
  for (const source of waiting) {
    const reached = [source.key];
    for (const key of reached) {
      for (const { target } of graph.get(key)?.blockers ?? []) {
        const blocker = isOpenIssue(target) ? graph.get(target.key) : undefined;
        if (!blocker || blocker.waitedForBy) continue;
        blocker.waitedForBy = source;
        reached.push(target.key);
      }
    }
  }
}

/** Peels off whatever waits for nothing, then whatever nothing waits for. What is left lies on or between cycles. */
function markCycles(graph: Graph): void {
  const blockersOf = (key: string): string[] => graph.get(key)?.blockers.map(({ target }) => target.key) ?? [];
  const dependentsOf = (key: string): string[] => graph.get(key)?.dependents ?? [];
  const left = new Set(graph.keys().filter((key) => blockersOf(key).length > 0 && dependentsOf(key).length > 0));
  for (const [forward, backward] of [
    [blockersOf, dependentsOf],
    [dependentsOf, blockersOf],
  ] as const) {
    const counts = new Map(left.values().map((key) => [key, forward(key).filter((next) => left.has(next)).length]));
    const free = [...left].filter((key) => counts.get(key) === 0);
    for (const key of free) {
      left.delete(key);
      for (const previous of backward(key)) {
        counts.set(previous, (counts.get(previous) ?? 0) - 1);
        if (counts.get(previous) === 0) free.push(previous);
      }
    }
  }
  for (const [key, relations] of graph) relations.inCycle = left.has(key);
}
