import type { Priority } from "../priorities.ts";
import type { Graph, Hold } from "./relations.ts";

/** Ancestors beyond this many are not looked at, which also ends a loop of parents. */
const MAX_DEPTH = 16;
/** A search for a deadlock gives up after this many issues. */
const MAX_VISITS = 500;

/** The open ones, nearest first. */
export function ancestorsOf(graph: Graph, key: string): string[] {
  const ancestors: string[] = [];
  for (let { parent } = graph.get(key) ?? {}; parent?.isOpen && parent.key !== key; ) {
    if (ancestors.push(parent.key) === MAX_DEPTH) break;
    parent = graph.get(parent.key)?.parent;
  }
  return ancestors;
}

/** The children of a blocked or on-hold issue wait too. `markOf` says what an issue's own labels make of it. */
export function passDownHolds(graph: Graph, markOf: (key: string) => Hold["reason"] | undefined): void {
  const holds = new Map<string, Hold | undefined>();
  function holdBy(key: string): Hold | undefined {
    const mark = markOf(key);
    const reason = mark !== "blocked" && waitsForOthers(graph, key) ? "blocked" : mark;
    return reason && { reason, key };
  }
  for (const [key, relations] of graph) {
    if (!relations.parent) continue;
    relations.heldBy = ancestorsOf(graph, key)
      .values()
      .map((ancestor) => holds.getOrInsertComputed(ancestor, holdBy))
      .find(Boolean);
  }
}

export function passDownPriorities(graph: Graph, statedPriorityOf: (key: string) => Priority | undefined): void {
  for (const [key, relations] of graph) {
    if (!relations.parent) continue;
    for (const ancestor of ancestorsOf(graph, key)) {
      for (const priority of [statedPriorityOf(ancestor), graph.get(ancestor)?.waitedForBy?.priority]) {
        const best = relations.inherited?.priority;
        if (priority && (best === undefined || priority < best)) relations.inherited = { priority, key: ancestor };
      }
    }
  }
}

/** Whether it has an open blocker that can be finished without any of its own descendants. */
function waitsForOthers(graph: Graph, parent: string): boolean {
  const openBlockersOf = (key: string): string[] =>
    graph.get(key)?.blockers.flatMap(({ target, state }) => (state === "closed" ? [] : target.key)) ?? [];
  let visits = 0;
  return openBlockersOf(parent).some((blocker) => {
    const needed = new Set([blocker]);
    for (const key of needed) {
      const above = ancestorsOf(graph, key);
      if (key === parent || above.includes(parent)) return false;
      if (++visits > MAX_VISITS) return true;
      const next = [...[key, ...above].flatMap(openBlockersOf), ...(graph.get(key)?.children ?? [])];
      for (const each of next.slice(0, MAX_VISITS)) needed.add(each);
    }
    return true;
  });
}
