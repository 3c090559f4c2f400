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
import { messageOf } from "../util/errors.ts";
import { ownerOf } from "../util/repo-scope.ts";
import type { CardMover } from "./card-mover.ts";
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

interface Job {
  key: string;
  write: OwedWrite;
  /** Whether an earlier try, of this process or another, may have reached the source. */
  maybeSent: boolean;
  failures: number;
  fault?: string;
  /** Aborted when the write is no longer owed. */
  owed: AbortController;
  firstTry: PromiseWithResolvers<void>;
}

/** The writes that wait for the end of a rate limit which one of them met. */
interface Hold {
  fault: string;
  jobs: Job[];
}

const FIRST_RETRY_MS = 1_000;
const LONGEST_RETRY_MS = { passing: 60_000, lasting: 15 * 60_000 };

/** Delivers the stored writes that follow from claims: one at a time, until each is settled, and never twice. */
export class Outbox {
  private readonly jobs = new Map<string, Job>();
  /** Closes go first, since an agent waits for each. */
  private readonly due = { close: new Set<Job>(), label: new Set<Job>() };
  /** By kind and owner, since each owner may have a token of its own. */
  private readonly holds = new Map<string, Hold>();
  private working = false;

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
    for (const job of this.jobs.values()) job.owed.abort();
    this.parts.cards?.stop();
  }

  /** Resolves when the write is settled or has failed once. */
  tried(key: string): Promise<void> {
    return this.jobs.get(key)?.firstTry.promise ?? Promise.resolve();
  }

  async allTried(): Promise<void> {
    await Promise.all([...[...this.jobs.keys()].map((key) => this.tried(key)), this.parts.cards?.allTried()]);
  }

  fault(key: string): string | undefined {
    return this.jobs.get(key)?.fault;
  }

  get size(): number {
    return this.jobs.size + (this.parts.cards?.size ?? 0);
  }

  problems(): string[] {
    const stuck = [...this.jobs.values()].filter((job) => job.fault !== undefined);
    const own = stuck.slice(0, 1).map(({ fault }) => `Writes waiting in the outbox: ${stuck.length}. ${fault}`);
    return [...own, ...(this.parts.cards?.problems() ?? [])];
  }

  private track(key: string, maybeSent: boolean): void {
    const replaced = this.jobs.get(key);
    replaced?.owed.abort();
    replaced?.firstTry.resolve();
    this.jobs.delete(key);
    const write = this.parts.store.state.row(owedWrites, key);
    if (!write) return;
    const job = {
      key,
      write,
      maybeSent: maybeSent || replaced !== undefined,
      failures: 0,
      owed: new AbortController(),
      firstTry: Promise.withResolvers<void>(),
    };
    this.jobs.set(key, job);
    void this.enqueue(job);
  }

  private async enqueue(job: Job): Promise<void> {
    this.due[job.write.kind].add(job);
    if (this.working) return;
    this.working = true;
    await this.parts.syncer.findRepos();
    for (let next = this.nextDue(); next; next = this.nextDue()) {
      this.due[next.write.kind].delete(next);
      if (!next.owed.signal.aborted) await this.attempt(next);
    }
    this.working = false;
  }

  private nextDue(): Job | undefined {
    return this.due.close.values().next().value ?? this.due.label.values().next().value;
  }

  private async attempt(job: Job): Promise<void> {
    const { source, mirror, clock, logger } = this.parts;
    const { repoId, number } = splitIssueKey(job.write.issue);
    const repo = mirror.repos.get(repoId);
    const owner = repo && ownerOf(repo.name);
    try {
      if (!repo) throw new Error("Its repo is not being served.");
      // A try begins with reads, which a long queue would otherwise spend each time that there is room for one write.
      const hold = this.holds.get(`close ${owner}`) ?? this.holds.get(`${job.write.kind} ${owner}`);
      if (hold) {
        job.fault = hold.fault;
        hold.jobs.push(job);
        return;
      }
      const { write, maybeSent } = job;
      job.maybeSent = true;
      if (write.kind === "close") await this.close(job, repo, number, maybeSent || source.remote ? write : undefined);
      else if (write.is_status) await this.status(job, repo, number);
      else await this.label(job, repo, number, { ...write, maybeDone: maybeSent });
    } catch (error) {
      if (job.owed.signal.aborted) return;
      job.fault = messageOf(error);
      if (job.failures === 0) logger.warn({ write: job.key }, `A write failed and will be retried: ${job.fault}`);
      const backoff = FIRST_RETRY_MS * 2 ** job.failures++;
      const named = error instanceof SourceError && error.retryAt !== undefined ? error.retryAt - clock.now() : 0;
      const delay = Math.min(backoff, LONGEST_RETRY_MS[isPassing(error) ? "passing" : "lasting"]);
      if (named > 0) this.hold(`${job.write.kind} ${owner}`, { fault: job.fault, jobs: [job] }, named);
      else clock.after(delay, () => void this.enqueue(job));
    } finally {
      job.firstTry.resolve();
    }
  }

  private hold(key: string, hold: Hold, ms: number): void {
    this.holds.set(key, hold);
    this.parts.clock.after(ms, () => {
      this.holds.delete(key);
      for (const job of hold.jobs) void this.enqueue(job);
    });
  }

  /** On GitHub a merge may have closed the issue, and a person reopened it, even before the first try. */
  private async close(job: Job, repo: MirrorRepo, number: number, guard: Watershed | undefined): Promise<void> {
    const options = { signal: job.owed.signal, unlessClosedSince: guard?.since, afterReopen: guard?.after_reopen };
    await this.observe(repo, number, await this.parts.source.closeIssue(repo, number, options));
    // Still owed only if the issue has been closed all along, or was closed and reopened since and so is work again.
    const [key, absence] = [job.write.issue, this.parts.mirror.absence(repo, number)];
    const isClosed = absence?.kind === "closed";
    await this.settle(job, isClosed ? doneMarks.put(key, { closed_at: absence.updated_at }) : doneMarks.delete(key));
  }

  private async label(job: Job, repo: MirrorRepo, number: number, write: LabelWrite): Promise<void> {
    const read = await this.parts.source.setLabel(repo, number, { ...write, signal: job.owed.signal });
    if (read) await this.observe(repo, number, read);
    // Until the next poll the mirror would show our own label, which would pass for another daemon's.
    else if (!write.present) this.parts.mirror.dropLabel(repo, number, write.label);
    await this.settle(job);
  }

  private async status(job: Job, repo: MirrorRepo, number: number): Promise<void> {
    const observe = (read: IssueRead): Promise<void> => this.observe(repo, number, read);
    await this.settle(job, ...(await showStatus(this.parts, { repo, number, signal: job.owed.signal, observe })));
  }

  private async observe(repo: MirrorRepo, number: number, read: IssueRead): Promise<void> {
    const { mirror, reconciler } = this.parts;
    // A write's reply is newer than every read that began before it came.
    await reconciler.observeRead(repo, number, read, mirror.ticket());
    if (read.kind === "not_found") throw new SourceError("not_found", `${repo.name}#${number} is out of sight.`);
  }

  private settle(job: Job, ...alongside: Change[]): Promise<void> {
    const { claims, store } = this.parts;
    return claims.withIssue(job.write.issue, async () => {
      if (!job.owed.signal.aborted) await store.commit([owedWrites.delete(job.key), ...alongside]);
    });
  }
}
