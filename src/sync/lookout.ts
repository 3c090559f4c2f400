import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { Feed, IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { ignoreSourceError } from "../sources/source-error.ts";
import { ageOf, type Clock, within } from "../util/clock.ts";
import { inBatches } from "../util/in-batches.ts";
import { SharedWork } from "../util/shared-work.ts";
import { SlidingWindow } from "../util/sliding-window.ts";
import { CHECK_WAIT_MS, type Freshness } from "./freshness.ts";
import type { RepoReader } from "./repo-reader.ts";

export const ROUND_MS = 5_000;
/** Every repo has its turn in this many rounds, which is within a minute. */
const ROUNDS_PER_LAP = 7;
/** That is 360 of the 800 points in a minute. */
const MOST_PER_ROUND = 30;
const CONCURRENT_READS = 8;
/** Agents count as asking for this long after a call. */
const DEMAND_MS = 60_000;
/** The gap between reads of the feed, once a few in the last minute have cost quota. */
const PAID_GAP_MS = 15_000;
const PAID_BURST = 3;

export interface LookoutParts {
  source: IssueSource;
  mirror: Mirror;
  reader: RepoReader;
  freshness: Freshness;
  clock: Clock;
}

/** Watches all repos while agents ask for work from any: by the source's feed, and one by one where that does not reach. */
export class Lookout {
  private askedAt = Number.NEGATIVE_INFINITY;
  private triedAt = Number.NEGATIVE_INFINITY;
  private waiting?: Promise<unknown>;
  /** The latest read of the feed, unless it failed. */
  private feed?: Pick<Feed, "from" | "covers">;
  private turnsOwed = 0;
  private readonly reads = new SharedWork<void>();
  private readonly paid: SlidingWindow;

  constructor(private readonly parts: LookoutParts) {
    this.paid = new SlidingWindow(parts.clock, 60_000);
  }

  /** Notes that an agent is asking. Returns what it should wait for, which never rejects. */
  attend(): Promise<unknown> | undefined {
    const { clock, mirror, source, freshness } = this.parts;
    if (mirror.repos.size < 2 || !source.remote) return undefined;
    this.askedAt = clock.now();
    if (this.waiting || !this.isFeedDue(freshness.maxAgeMs)) return this.waiting;
    const read = this.readFeed().catch(() => undefined);
    this.waiting = within(clock, CHECK_WAIT_MS, read).then(() => {
      this.waiting = undefined;
    });
    return this.waiting;
  }

  /** Whether the feed, as last read, has told all that changed in this repo. */
  covers(repo: MirrorRepo): boolean {
    return this.feed !== undefined && repo.seenAt >= this.feed.from && this.feed.covers(repo);
  }

  /** Whether a change in this repo shows within a minute with nobody else asking. */
  isWatching(repo: MirrorRepo): boolean {
    return this.covers(repo) || (this.isAsked() && ageOf(this.parts.clock, repo.seenAt) < ROUND_MS * ROUNDS_PER_LAP);
  }

  /** One step of the watch, every `ROUND_MS`. It does nothing while nobody asks. */
  async round(): Promise<void> {
    const { mirror, freshness, reader } = this.parts;
    if (!this.isAsked()) return;
    const options = { background: true };
    if (this.isFeedDue(Math.max(freshness.maxAgeMs, PAID_GAP_MS))) await this.readFeed(options);
    const unwatched = [...mirror.repos.values()].filter((repo) => repo.loaded && !this.covers(repo));
    this.turnsOwed = Math.min((this.turnsOwed % 1) + unwatched.length / ROUNDS_PER_LAP, MOST_PER_ROUND);
    const due = freshness
      .longestAgo(unwatched, Math.floor(this.turnsOwed + 1e-9))
      .filter((repo) => ageOf(this.parts.clock, freshness.lastTried(repo)) >= freshness.maxAgeMs);
    await inBatches(due, CONCURRENT_READS, (repo) => {
      freshness.noteTry(repo);
      return reader.readChanges(repo, options).catch(ignoreSourceError);
    });
  }

  /** Reads the feed from now on. If the source fails, the feed covers no repo until the next read. */
  readFeed(options?: ReadOptions): Promise<void> {
    return this.reads.runAfresh("feed", async () => {
      const { source, mirror, reader, freshness, clock } = this.parts;
      const startedAt = clock.now();
      this.triedAt = startedAt;
      const ticket = mirror.ticket();
      const seen = [...mirror.repos.values()].flatMap(({ loaded, seenAt }) => (loaded ? seenAt : []));
      // The feed must begin no later than a repo's listing did.
      if (seen.length === 0) return;
      const feed = await source.listAllChanges?.(Math.min(startedAt, ...seen), options).catch(ignoreSourceError);
      if (feed && !feed.wasFree) this.paid.spend(1)(true);
      if (feed?.isPartial) for (const repo of mirror.repos.values()) freshness.noteFailure(repo);
      const takings = (feed?.changes ?? []).map(({ repoId, ...changes }) => {
        const repo = mirror.repos.get(repoId);
        return (
          repo &&
          reader.takeChanges(repo, changes, ticket, options).catch((error: unknown) => {
            freshness.noteFailure(repo);
            ignoreSourceError(error);
          })
        );
      });
      await Promise.all(takings);
      this.feed = feed && { from: feed.from, covers: feed.covers };
      for (const repo of mirror.repos.values()) if (this.covers(repo)) repo.seenAt = Math.max(repo.seenAt, startedAt);
    });
  }

  private isAsked(): boolean {
    return ageOf(this.parts.clock, this.askedAt) <= DEMAND_MS;
  }

  private isFeedDue(maxAgeMs: number): boolean {
    const age = ageOf(this.parts.clock, this.triedAt);
    return age >= maxAgeMs && (this.paid.msUntil(PAID_BURST - 1) === 0 || age >= PAID_GAP_MS);
  }
}
