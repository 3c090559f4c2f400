import BTree from "sorted-btree";
import { compareRanks, type Entry, type Filter, matches, type Rank, type Standing } from "./entry.ts";

/** The issues that pass one filter, kept in order as they change, so that the best is found without a scan. */
export class View {
  readonly ready = new BTree<Rank, Entry>(undefined, compareRanks);
  readonly counts = new Map<Standing, number>();

  constructor(private readonly filter: Filter) {}

  add(entry: Entry): void {
    if (!matches(entry, this.filter)) return;
    this.counts.set(entry.standing, this.count(entry.standing) + 1);
    this.treeOf(entry)?.set(entry, entry);
  }

  remove(entry: Entry): void {
    if (!matches(entry, this.filter)) return;
    this.counts.set(entry.standing, this.count(entry.standing) - 1);
    this.treeOf(entry)?.delete(entry);
  }

  count(standing: Standing): number {
    return this.counts.get(standing) ?? 0;
  }

  /** How many issues `next_issue` passes over, by reason. */
  skipped(): Record<string, number> {
    const passedOver = [...this.counts].filter(
      ([standing, count]) => count > 0 && !["ready", "done"].includes(standing),
    );
    return Object.fromEntries(passedOver);
  }

  private treeOf({ standing }: Entry): BTree<Rank, Entry> | undefined {
    return standing === "ready" ? this.ready : undefined;
  }
}
