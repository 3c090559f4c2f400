import BTree from "sorted-btree";
import { PRIORITIES, type Priority } from "../../priorities.ts";
import { isOutsider } from "../../types.ts";
import { compareRanks, type Entry, type Rank } from "../entry.ts";
import { PathIndex } from "./path-index.ts";
import type { Pattern } from "./pattern.ts";

/** Anyone may write a declaration, so its search in an index is bounded. One that takes more counts as free. */
export const STEPS_FOR_AN_ISSUE = 50_000;

/** One claim's use of its paths. It is over once the claim gives up any of them. */
export interface Hold {
  isOver: boolean;
}

export interface Crowding {
  /** Undefined if the paths are free. */
  holdOn(repoId: string, paths: readonly string[]): Hold | undefined;
  /** Without those that `OVERLAP_IGNORE` names. */
  countedAmong(paths: readonly string[]): Pattern[];
}

type Place = Rank & { priority: Priority };
type Tree = BTree<Place, Entry>;

function comparePlaces(a: Place, b: Place): number {
  return a.priority === b.priority ? compareRanks(a, b) : a.priority < b.priority ? -1 : 1;
}

function firstOf(tree: Tree, priority: Priority, after?: Place): Entry | undefined {
  const start = after ?? { priority, order: Number.NEGATIVE_INFINITY, created: 0, repoId: "", number: 0 };
  const entry = tree.nextHigherPair(start)?.[1];
  return entry?.priority === priority ? entry : undefined;
}

export function holdOn({ repoId, issue }: Entry, crowding: Crowding): Hold | undefined {
  return issue.files && crowding.holdOn(repoId, issue.files);
}

/**
 * Finds the way around ready issues whose declared paths are in use. One that is found so is set aside until that hold is
 * over, so a grant does not look at it again.
 */
export class Detour {
  private readonly ready: Tree = new BTree(undefined, comparePlaces);
  private readonly candidates: Tree;
  private readonly aside = new Map<Hold, Map<string, Entry>>();

  constructor(
    ready: Iterable<Entry>,
    private readonly crowding: Crowding,
  ) {
    for (const entry of ready) this.ready.set(entry, entry);
    this.candidates = this.ready.clone();
  }

  add(entry: Entry): void {
    for (const tree of [this.ready, this.candidates]) tree.set(entry, entry);
  }

  remove(entry: Entry): void {
    for (const tree of [this.ready, this.candidates]) tree.delete(entry);
  }

  /** It also takes back those whose hold is over, so it comes before `around`. */
  isCrowded(entry: Entry): boolean {
    this.takeBack();
    return !this.candidates.has(entry) || this.setAside(entry);
  }

  /** The first wanted issue whose paths are free, among those that would pass no issue of a more urgent priority. */
  around(best: Entry, isWanted: (entry: Entry) => boolean): Entry | undefined {
    let found: Entry | undefined;
    // Scores can put a more urgent issue after a less urgent one. This is the first such.
    let barrier: Entry | undefined;
    for (const priority of PRIORITIES.filter((each) => each <= best.priority)) {
      let first = firstOf(this.ready, priority);
      while (first && !isWanted(first)) first = firstOf(this.ready, priority, first);
      const free = first && this.firstFree(priority, isWanted);
      if (free && (!barrier || compareRanks(free, barrier) < 0)) found = free;
      if (first && (!barrier || compareRanks(first, barrier) < 0)) barrier = first;
    }
    return found;
  }

  private firstFree(priority: Priority, isWanted: (entry: Entry) => boolean): Entry | undefined {
    for (let entry = firstOf(this.candidates, priority); entry; entry = firstOf(this.candidates, priority, entry)) {
      if (isWanted(entry) && !this.setAside(entry)) return entry;
    }
    return undefined;
  }

  /** False, and it stays, if its paths are free. */
  private setAside(entry: Entry): boolean {
    const hold = holdOn(entry, this.crowding);
    if (!hold) return false;
    this.candidates.delete(entry);
    this.aside.getOrInsertComputed(hold, () => new Map()).set(entry.key, entry);
    return true;
  }

  private takeBack(): void {
    for (const [hold, entries] of this.aside) {
      if (!hold.isOver) continue;
      this.aside.delete(hold);
      for (const entry of entries.values()) if (this.ready.get(entry) === entry) this.candidates.set(entry, entry);
    }
  }
}

/** The order in which `ready` would be granted if each grant were kept. */
export function* inTurn(
  ready: () => Iterable<Entry>,
  crowding: Crowding,
  agentId: string,
): Generator<Entry, undefined> {
  const taken = new Set<Entry>();
  const index = new PathIndex();
  const kept: Hold = { isOver: false };
  const supposed: Crowding = {
    countedAmong: (paths) => crowding.countedAmong(paths),
    holdOn(repoId, paths) {
      const steps = { left: STEPS_FOR_AN_ISSUE };
      const isTaken = crowding
        .countedAmong(paths)
        .some((pattern) => index.meeting(repoId, pattern, steps).next().value);
      return isTaken ? kept : crowding.holdOn(repoId, paths);
    },
  };
  let detour: Detour | undefined;
  for (const best of ready()) {
    while (!taken.has(best)) {
      let next = best;
      if (!best.isPinned && (detour ? detour.isCrowded(best) : holdOn(best, supposed))) {
        detour ??= new Detour(
          [...ready()].filter((entry) => !taken.has(entry)),
          supposed,
        );
        next = detour.around(best, (entry) => mayReplace(entry, best, agentId)) ?? best;
      }
      const declared = isOutsider(next.issue) ? [] : (next.issue.files ?? []);
      for (const pattern of crowding.countedAmong(declared)) index.add(next.repoId, pattern, next.key);
      taken.add(next);
      detour?.remove(next);
      yield next;
    }
  }
}

/** An issue that this agent released last still comes only when there is no other. */
export function mayReplace(entry: Entry, best: Entry, agentId: string): boolean {
  return entry.lastHolder !== agentId || best.lastHolder === agentId;
}
