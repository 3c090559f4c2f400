import type { MirrorRepo } from "../queue/mirror.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import { issueKey } from "../types.ts";
import { ageOf, type Clock, isoTime, sleep, within } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import { SharedWork } from "../util/shared-work.ts";
import { SlidingWindow } from "../util/sliding-window.ts";
import type { ProjectReader } from "./project-reader.ts";
import type { RepoReader } from "./repo-reader.ts";

/** How long callers wait for one check. */
export const CHECK_WAIT_MS = 2_000;
const CANDIDATES_PER_SECOND = 5;
/** Callers who find nothing ask again and again, so their checks share a limit. */
const IDLE_CHECKS_PER_MINUTE = 120;
/** A repo that has gone this long without one is checked all the same. */
const IDLE_AGE_MS = 45_000;

interface Check {
  startedAt: number;
  hasVetted: boolean;
  /** Set for as long as callers should wait. */
  waiting?: Promise<unknown>;
  /** Why it did not bring the mirror up to date. */
  fault?: string;
  /** What was said of the mirror before it, which holds until it has an answer. */
  earlier?: string;
}

/** Asks the source what changed before an issue is handed out: once per interval and repo, however many callers ask. */
export class Freshness {
  private readonly checks = new WeakMap<MirrorRepo, Check>();
  private readonly tries = new WeakMap<MirrorRepo, number>();
  /** The repos that this host has polled, and of which no read has failed since. */
  private readonly sound = new WeakSet<MirrorRepo>();
  private readonly vettings = new SharedWork<void>();
  private readonly candidateReads: SlidingWindow;
  private readonly idleChecks: SlidingWindow;

  constructor(
    private readonly source: IssueSource,
    private readonly reader: RepoReader,
    private readonly clock: Clock,
    readonly maxAgeMs: number,
    private readonly project: ProjectReader,
  ) {
    this.candidateReads = new SlidingWindow(clock, 1_000);
    this.idleChecks = new SlidingWindow(clock, 60_000);
  }

  /**
   * What to wait for, or undefined if the mirror is as fresh as it is going to get. It never rejects. The
   * issue that is about to be granted is read in the same round trip.
   */
  ensure(repo: MirrorRepo, candidate?: number): Promise<unknown> | undefined {
    const [issues, cards] = [this.ensureIssues(repo, candidate), this.project.ensure()];
    return issues && cards ? Promise.all([issues, cards]) : (issues ?? cards);
  }

  private ensureIssues(repo: MirrorRepo, candidate?: number): Promise<unknown> | undefined {
    if (!this.isDue(repo)) {
      const last = this.checks.get(repo);
      const waiting = this.isFresh(repo) ? undefined : last?.waiting;
      // A check that was made for a listing has its candidate's read left over.
      if (!last || last.hasVetted || candidate === undefined) return waiting;
      last.hasVetted = true;
      const read = this.vet(repo, candidate);
      return read ? within(this.clock, CHECK_WAIT_MS, Promise.all([waiting, read])) : waiting;
    }
    const isTold = this.isToldByFeed(repo);
    const check: Check = {
      hasVetted: candidate !== undefined,
      earlier: this.warning(repo),
      // It is no newer than the read that it rests on, so the next one is due when that read is old.
      startedAt: isTold ? repo.seenAt : this.clock.now(),
    };
    this.checks.set(repo, check);
    // The feed is silent on a repo that the token has lost sight of. The candidate's read hints at that, and a poll tells.
    const reads = isTold
      ? [this.vet(repo, candidate)?.then(() => (this.sound.has(repo) ? undefined : this.poll(repo, check)))]
      : [this.poll(repo, check), this.vet(repo, candidate)];
    if (!reads.some(Boolean)) return undefined;
    check.waiting = within(this.clock, CHECK_WAIT_MS, Promise.all(reads)).then(() => {
      check.waiting = undefined;
    });
    return check.waiting;
  }

  private async poll(repo: MirrorRepo, check: Check): Promise<void> {
    this.noteTry(repo);
    this.sound.delete(repo);
    check.fault = `no answer came within ${CHECK_WAIT_MS / 1000} s`;
    check.fault = await this.reader.readChanges(repo).then(() => undefined, messageOf);
    if (check.fault === undefined) this.sound.add(repo);
  }

  /** Reads a candidate, if the limits allow. It never rejects. */
  private vet(repo: MirrorRepo, candidate: number | undefined): Promise<unknown> | undefined {
    const { source, reader, candidateReads } = this;
    if (candidate === undefined || !source.remote || candidateReads.msUntil(CANDIDATES_PER_SECOND - 1) > 0)
      return undefined;
    if (source.status(repo).isInReserve || !candidateReads.take(CANDIDATES_PER_SECOND)) return undefined;
    return reader.readCandidate(repo, candidate).then(
      ({ kind }) => kind === "not_found" && this.noteFailure(repo),
      () => this.noteFailure(repo),
    );
  }

  /** The same, waiting up to a second for its turn. Callers who have moved on to the same issue share one read. */
  vetInTurn(repo: MirrorRepo, candidate: number): Promise<unknown> {
    return this.vettings.run(issueKey(repo.id, candidate), async () => {
      const waitMs = this.candidateReads.msUntil(CANDIDATES_PER_SECOND - 1);
      if (waitMs > 0) await sleep(this.clock, waitMs);
      await this.vet(repo, candidate);
    });
  }

  /** Whether a caller who has found nothing may have this repo checked. A yes counts against the limit. */
  admitsIdleCheck(repo: MirrorRepo): boolean {
    if (!this.isDue(repo) || this.isToldByFeed(repo) || !this.source.remote || this.maxAgeMs === 0) return true;
    return this.idleChecks.take(IDLE_CHECKS_PER_MINUTE) || ageOf(this.clock, this.lastTried(repo)) >= IDLE_AGE_MS;
  }

  /** When the repo was last read, or last failed to be. */
  lastTried(repo: MirrorRepo): number {
    return Math.max(repo.seenAt, this.tries.get(repo) ?? 0);
  }

  noteTry(repo: MirrorRepo): void {
    this.tries.set(repo, this.clock.now());
  }

  /** The feed may not have brought this repo up to date, so its next check is a poll. */
  noteFailure(repo: MirrorRepo): void {
    this.sound.delete(repo);
  }

  longestAgo(repos: MirrorRepo[], count: number): MirrorRepo[] {
    return repos.toSorted((a, b) => this.lastTried(a) - this.lastTried(b)).slice(0, count);
  }

  /** Says that the mirror is old, if the last check failed and nothing has been read since. */
  warning(repo: MirrorRepo): string | undefined {
    const check = this.checks.get(repo);
    if (check?.fault === undefined || repo.checkedAt >= check.startedAt) return undefined;
    if (check.waiting) return check.earlier;
    return `The mirror of ${repo.name} is old (from ${isoTime(repo.seenAt)}): ${check.fault}`;
  }

  /** Only a poll shows the fixes that were merged and left their issues open. */
  private isFresh(repo: MirrorRepo): boolean {
    return this.isRecent(repo.checkedAt) || (repo.issues.size === 0 && this.isRecent(repo.seenAt));
  }

  /**
   * Whether the feed has just told all that a poll would. It cannot stand in for a poll that has a failure to mend, nor
   * for this host's first: that looks back for merged fixes, and rests on no earlier host's clock, as the feed's start does.
   */
  private isToldByFeed(repo: MirrorRepo): boolean {
    return this.sound.has(repo) && !this.reader.hasDoubts(repo) && this.isRecent(repo.seenAt);
  }

  private isDue(repo: MirrorRepo): boolean {
    const last = this.checks.get(repo);
    return !this.isFresh(repo) && !(last && (last.waiting || this.isRecent(last.startedAt)));
  }

  /** A time in the future means that the clock was set back. */
  private isRecent(time: number): boolean {
    const age = this.clock.now() - time;
    return age >= 0 && age < this.maxAgeMs;
  }
}
