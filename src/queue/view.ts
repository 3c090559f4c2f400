import { ByHolder } from "./by-holder.ts";
import { type Entry, type Filter, matches, type Rank, type Standing, standingUnder } from "./entry.ts";
import { type Crowding, Detour, holdOn, mayReplace } from "./paths/detour.ts";
import { tree } from "./tree.ts";

/** After so many of the best issues have been one agent's own, the index by holder is worth its upkeep. */
const LONGEST_SCAN = 32;

function isBarred({ parking }: Entry, agentId: string): boolean {
  return parking?.barred?.includes(agentId) ?? false;
}

/** The issues that pass one filter, kept in order as they change, so that the best is found without a scan. */
export class View {
  readonly ready = tree<Rank>();
  readonly notReady = tree<Rank>();
  private readonly counts = new Map<Standing | "untrusted", number>();
  /** Built when an agent first has too many of its own to pass over one by one. */
  private byHolder?: ByHolder;
  /** The ready issues that some agent may not have. */
  private readonly barring = tree();
  /** Built when the best issue's paths are first found in use. */
  private detour?: Detour;

  constructor(private readonly filter: Filter) {}

  add(entry: Entry): void {
    if (!matches(entry, this.filter)) return;
    const standing = this.tally(entry, 1);
    if (standing === entry.notReady) this.notReady.set(entry, entry);
    if (standing !== "ready") return;
    this.ready.set(entry, entry);
    this.detour?.add(entry);
    this.byHolder?.add(entry);
    if (entry.parking?.barred) this.barring.set(entry, entry);
  }

  remove(entry: Entry): void {
    if (!matches(entry, this.filter)) return;
    const standing = this.tally(entry, -1);
    if (standing === entry.notReady) this.notReady.delete(entry);
    if (standing !== "ready") return;
    this.ready.delete(entry);
    this.detour?.remove(entry);
    this.byHolder?.remove(entry);
    if (entry.parking?.barred) this.barring.delete(entry);
  }

  replace(before: Entry | undefined, entry: Entry | undefined): void {
    if (before) this.remove(before);
    if (entry) this.add(entry);
  }

  /** The best ready issue. One that this agent released last comes only when there is no other. */
  best(agentId: string, skip?: ReadonlySet<number>): Entry | undefined {
    const head = this.ready.nextHigherPair(undefined)?.[1];
    const best = head?.lastHolder === agentId ? (this.bestOfOthers(agentId) ?? head) : head;
    if (!best || !(isBarred(best, agentId) || skip?.has(best.number))) return best;
    // Only an agent that is at fault or passes issues over gets here, so only that one pays for a scan.
    return this.inGrantOrder(agentId, skip).next().value;
  }

  /** The best, and then the issue to grant in its place, if the best one's declared paths are in use and another's are free. */
  bestAround(crowding: Crowding, agentId: string, skip?: ReadonlySet<number>): Entry[] {
    const best = this.best(agentId, skip);
    if (!best) return [];
    if (best.isPinned) return [best];
    if (!(this.detour ? this.detour.isCrowded(best) : holdOn(best, crowding))) return [best];
    this.detour ??= new Detour(this.ready.values(), crowding);
    const free = this.detour.around(
      best,
      (entry) => mayReplace(entry, best, agentId) && !isBarred(entry, agentId) && !skip?.has(entry.number),
    );
    return free ? [best, free] : [best];
  }

  /** The ready issues as this agent would be granted them, if no paths were in use. */
  *inGrantOrder(agentId: string, skip?: ReadonlySet<number>): Generator<Entry, undefined> {
    const own: Entry[] = [];
    for (const entry of this.ready.values()) {
      if (isBarred(entry, agentId) || skip?.has(entry.number)) continue;
      if (entry.lastHolder === agentId) own.push(entry);
      else yield entry;
    }
    yield* own;
  }

  count(standing: Standing | "untrusted"): number {
    return this.counts.get(standing) ?? 0;
  }

  /** How many of the ready issues this agent may have. */
  offered(agentId: string): number {
    return this.ready.size - this.barring.valuesArray().filter((entry) => isBarred(entry, agentId)).length;
  }

  /** How many issues `next_issue` passes over for this agent, by reason. */
  skipped(agentId: string): Record<string, number> {
    const barred = this.ready.size - this.offered(agentId);
    const passedOver = [...new Map(this.counts).set("parked", this.count("parked") + barred)].filter(
      ([standing, count]) => count > 0 && !["ready", "done"].includes(standing),
    );
    return Object.fromEntries(passedOver);
  }

  private bestOfOthers(agentId: string): Entry | undefined {
    if (this.byHolder) return this.byHolder.bestOfOthers(agentId);
    let passed = 0;
    for (const entry of this.ready.values()) {
      if (entry.lastHolder !== agentId) return entry;
      if (++passed < LONGEST_SCAN) continue;
      this.byHolder = new ByHolder(this.ready.values());
      return this.byHolder.bestOfOthers(agentId);
    }
    return undefined;
  }

  private tally(entry: Entry, step: number): Standing | "untrusted" {
    const standing = standingUnder(entry, this.filter);
    this.counts.set(standing, this.count(standing) + step);
    return standing;
  }
}
