import { type Priority, splitIssueKey } from "../types.ts";
import { type Declared, resolve, type Target } from "./links.ts";
import type { BlockerState, Mirror, MirrorRepo } from "./mirror.ts";

/** How one open issue stands to others. Lists hold issue keys. */
export interface Relations {
  /** `unread` blocks too: it has yet to be looked up. */
  blockers: { target: Target; state: BlockerState | "unread" }[];
  dependents: string[];
  parent?: Target & { isOpen: boolean };
  children: string[];
  /** The open pull requests that say that they close it. */
  pulls: Target[];
  /** The most urgent of the issues that wait for it, directly or through others. */
  waitedForBy?: { priority: Priority; key: string };
  inCycle: boolean;
}

export type Graph = ReadonlyMap<string, Relations>;

/** Works out every relation afresh, in time linear in the links. Issues with none cost nothing. Each issue that is referred to is added to `linked`. */
export function buildGraph(
  mirror: Mirror,
  declarations: ReadonlyMap<string, Declared>,
  priorityOf: (key: string) => Priority | undefined,
  linked: Set<string>,
): Graph {
  const find = (from: MirrorRepo, reference: string): Target => {
    const target = resolve(mirror, from, reference);
    linked.add(target.key);
    return target;
  };
  const graph = new Map<string, Relations>();
  const at = (key: string): Relations => {
    const relations = graph.get(key) ?? { blockers: [], dependents: [], children: [], pulls: [], inCycle: false };
    graph.set(key, relations);
    return relations;
  };
  const edges = new Set<string>();
  const block = (key: string, target: Target): void => {
    if (key === target.key || edges.has(`${key} ${target.key}`)) return;
    edges.add(`${key} ${target.key}`);
    at(key).blockers.push({ target, state: stateOf(mirror, target) });
    if (isOpenIssue(target)) at(target.key).dependents.push(key);
  };
  for (const [key, { repo, blockedBy, blocks, parent }] of declarations) {
    for (const reference of blockedBy) block(key, find(repo, reference));
    for (const target of blocks.map((reference) => find(repo, reference))) {
      if (isOpenIssue(target)) block(target.key, find(repo, `#${splitIssueKey(key).number}`));
    }
    const above = parent === undefined ? undefined : find(repo, parent);
    if (!above || above.key === key) continue;
    at(key).parent = { ...above, isOpen: isOpenIssue(above) };
    if (isOpenIssue(above)) at(above.key).children.push(key);
  }
  for (const repo of mirror.repos.values()) {
    for (const [number, { closes }] of repo.pulls) {
      for (const target of closes.map((reference) => find(repo, reference)).filter(isOpenIssue)) {
        at(target.key).pulls.push(find(repo, `#${number}`));
      }
    }
  }
  passOnPriorities(graph, priorityOf);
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
  if (absence?.kind === "closed" || absence?.kind === "deleted") return "closed";
  if (absence?.kind === "pull_request" && absence.updated_at !== undefined) return "closed";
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
