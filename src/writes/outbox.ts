import type { Change } from "../claims/change.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import { type OwedWrite, owedWrites } from "../lifecycle/debts.ts";
import { doneMarks } from "../lifecycle/done-marks.ts";
import type { Watershed } from "../lifecycle/reopening.ts";
import type { Logger } from "../logger.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { IssueSource, LabelWrite } from "../sources/issue-source.ts";
import { isPassing, SourceError } from "../sources/source-error.ts";
import { splitIssueKey } from "../types.ts";
import type { Clock } from "../util/clock.ts";
import { ownerOf } from "../util/repo-scope.ts";
import type { CardMover } from "./card-mover.ts";
import { backoffMs, Lane, type Job as LaneJob, namedWaitMs } from "./lane.ts";
import type { Observer } from "./observer.ts";
import { type StatusParts, showStatus } from "./status-labels.ts";

export interface OutboxParts extends StatusParts {
  source: IssueSource;
  mirror: Mirror;
  reconciler: Observer;
  syncer: { findRepos(): Promise<void> };
  claims: ClaimManager;
  store: StateStore;
  clock: Clock;
  logger: Logger;
  /** Unset where no cards are moved. */
  cards?: CardMover;
}

interface Debt {
  write: OwedWrite;
  /** Whether an earlier try, of this process or another, may have reached the source. */
  maybeSent: boolean;
}
type Job = LaneJob<Debt>;

/** The writes that wait for the end of a rate limit which one of them met. */
interface Hold {
  fault?: string;
  jobs: Job[];
}

const LONGEST_RETRY_MS = { passing: 60_000, lasting: 15 * 60_000 };

/** Delivers the stored writes that follow from claims: one at a time, until each is settled, and never twice. */
export class Outbox {
  private readonly lane = new Lane<Debt>({
    prepare: () => this.parts.syncer.findRepos(),
    attempt: (job) => this.attempt(job),
    afterFault: (job, error) => this.retry(job, error),
    // An agent waits for each close.
    goesFirst: ({ write }) => write.kind === "close",
  });
  /** By kind and owner, since each owner may have a token of its own. */
  private readonly holds = new Map<string, Hold>();

  constructor(private readonly parts: OutboxParts) {}

  start(): void {
    const { state } = this.parts.store;

    for (const key of state.keys(owedWrites)) this.track(key, true);
    state.changed.listen((change) => {
      if ("table" in change && change.table === owedWrites.name) this.track(change.key, false);
    });
    this.parts.cards?.start();
  }

  stop(): void {
    this.lane.stop();
    this.parts.cards?.stop();
  }

  /** Resolves when the write is settled or has failed once. */
  tried(key: string): Promise<void> {
    return this.lane.tried(key);
  }

  async allTried(): Promise<void> {
    await Promise.all([this.lane.allTried(), this.parts.cards?.allTried()]);
  }

  fault(key: string): string | undefined {
    return this.lane.job(key)?.fault;
  }

  get size(): number {
    return this.lane.size + (this.parts.cards?.size ?? 0);
  }

  problems(): string[] {
    return [...this.lane.problems("Writes"), ...(this.parts.cards?.problems() ?? [])];
  }

  private track(key: string, maybeSent: boolean): void {
    const write = this.parts.store.state.row(owedWrites, key);
    this.lane.set(key, write && { write, maybeSent: maybeSent || this.lane.job(key) !== undefined });
  }

  private async attempt(job: Job): Promise<void> {
    const { write, maybeSent } = job.work;
    const { repoId, number } = splitIssueKey(write.issue);
    const repo = this.parts.mirror.repos.get(repoId);
    if (!repo) throw new Error("Its repo is not being served.");
    // A try begins with reads, which a long queue would otherwise spend each time that there is room for one write.
    const hold = this.holds.get(this.holdKey(write, "close")) ?? this.holds.get(this.holdKey(write));
    if (hold) {
      job.fault = hold.fault;
      hold.jobs.push(job);
      return;
    }
    job.work.maybeSent = true;
    const isGuarded = maybeSent || this.parts.source.remote;
    if (write.kind === "close") await this.close(job, repo, number, isGuarded ? write : undefined);
    else if (write.is_status) await this.status(job, repo, number);
    else await this.label(job, repo, number, { ...write, maybeDone: maybeSent });
  }

  private retry(job: Job, error: unknown): void {
    const { clock, logger } = this.parts;
    if (job.failures === 1) logger.warn({ write: job.key }, `A write failed and will be retried: ${job.fault}`);
    const named = namedWaitMs(error, clock);
    const delay = backoffMs(job, LONGEST_RETRY_MS[isPassing(error) ? "passing" : "lasting"]);
    if (named > 0) this.hold(this.holdKey(job.work.write), { fault: job.fault, jobs: [job] }, named);
    else clock.after(delay, () => this.lane.enqueue(job));
  }

  private holdKey(write: OwedWrite, kind: OwedWrite["kind"] = write.kind): string {
    const repo = this.parts.mirror.repos.get(splitIssueKey(write.issue).repoId);
    return `${kind} ${repo && ownerOf(repo.name)}`;
  }

  private hold(key: string, hold: Hold, ms: number): void {
    this.holds.set(key, hold);
    this.parts.clock.after(ms, () => {
      this.holds.delete(key);
      for (const job of hold.jobs) this.lane.enqueue(job);
    });
  }

  /** On GitHub a merge may have closed the issue, and a person reopened it, even before the first try. */
  private async close(job: Job, repo: MirrorRepo, number: number, guard: Watershed | undefined): Promise<void> {
    const options = { signal: job.signal, unlessClosedSince: guard?.since, afterReopen: guard?.after_reopen };
    await this.observe(repo, number, await this.parts.source.closeIssue(repo, number, options));
    // Still owed only if the issue has been closed all along, or was closed and reopened since and so is work again.
    const [key, absence] = [job.work.write.issue, this.parts.mirror.absence(repo, number)];
    const isClosed = absence?.kind === "closed";
    await this.settle(job, isClosed ? doneMarks.put(key, { closed_at: absence.updated_at }) : doneMarks.delete(key));
  }

  private async label(job: Job, repo: MirrorRepo, number: number, write: LabelWrite): Promise<void> {
    const read = await this.parts.source.setLabel(repo, number, { ...write, signal: job.signal });
    if (read) await this.observe(repo, number, read);
    // Until the next poll the mirror would show our own label, which would pass for another daemon's.
    else if (!write.present) this.parts.mirror.dropLabel(repo, number, write.label);
    await this.settle(job);
  }

  private async status(job: Job, repo: MirrorRepo, number: number): Promise<void> {
    const observe = (read: IssueRead): Promise<void> => this.observe(repo, number, read);
    await this.settle(job, ...(await showStatus(this.parts, { repo, number, signal: job.signal, observe })));
  }

  private async observe(repo: MirrorRepo, number: number, read: IssueRead): Promise<void> {
    const { mirror, reconciler } = this.parts;
    // A write's reply is newer than every read that began before it came.
    await reconciler.observeRead(repo, number, read, mirror.ticket());
    if (read.kind === "not_found") throw new SourceError("not_found", `${repo.name}#${number} is out of sight.`);
  }

  private settle(job: Job, ...alongside: Change[]): Promise<void> {
    const { claims, store } = this.parts;
    return claims.withIssue(job.work.write.issue, async () => {
      if (!job.signal.aborted) await store.commit([owedWrites.delete(job.key), ...alongside]);
    });
  }
}
