import { SourceError } from "../sources/source-error.ts";
import type { Clock } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";

const FIRST_RETRY_MS = 1_000;

export interface Job<Work> {
  readonly key: string;
  readonly work: Work;
  /** Aborted when it is replaced or no longer owed. */
  readonly signal: AbortSignal;
  failures: number;
  fault?: string;
}

export interface LaneRules<Work> {
  /** Runs each time that the lane wakes, before its first try. */
  prepare(): Promise<void>;
  attempt(job: Job<Work>): Promise<void>;
  /** It is for this to `enqueue` the job again. */
  afterFault(job: Job<Work>, error: unknown): void;
  goesFirst?(work: Work): boolean;
}

/** Writes that are tried one at a time, with at most one for each key. */
export class Lane<Work> {
  private readonly owed = new Map<
    string,
    { job: Job<Work>; ending: AbortController; firstTry: PromiseWithResolvers<void> }
  >();
  private readonly due = { first: new Set<Job<Work>>(), rest: new Set<Job<Work>>() };
  private isWorking = false;

  constructor(private readonly rules: LaneRules<Work>) {}

  get size(): number {
    return this.owed.size;
  }

  job(key: string): Job<Work> | undefined {
    return this.owed.get(key)?.job;
  }

  /** Replaces what this key had. Undefined only takes that back. */
  set(key: string, work: Work | undefined): void {
    const replaced = this.owed.get(key);
    replaced?.ending.abort();
    replaced?.firstTry.resolve();
    this.owed.delete(key);
    if (work === undefined) return;
    const ending = new AbortController();
    const job = { key, work, signal: ending.signal, failures: 0 };
    this.owed.set(key, { job, ending, firstTry: Promise.withResolvers<void>() });
    this.enqueue(job);
  }

  enqueue(job: Job<Work>): void {
    this.due[this.rules.goesFirst?.(job.work) ? "first" : "rest"].add(job);
    if (!this.isWorking) void this.workThrough();
  }

  stop(): void {
    for (const { ending } of this.owed.values()) ending.abort();
  }

  /** Resolves when the write is settled or has failed once. */
  async tried(key: string): Promise<void> {
    await this.owed.get(key)?.firstTry.promise;
  }

  async allTried(): Promise<void> {
    await Promise.all(this.owed.values().map(({ firstTry }) => firstTry.promise));
  }

  /** One line if any has failed. `what` names the writes. */
  problems(what: string): string[] {
    const faults = [...this.owed.values()].flatMap(({ job }) => job.fault ?? []);
    return faults.slice(0, 1).map((fault) => `${what} waiting in the outbox: ${faults.length}. ${fault}`);
  }

  private async workThrough(): Promise<void> {
    this.isWorking = true;
    await this.rules.prepare();
    for (let job = this.takeDue(); job; job = this.takeDue()) if (!job.signal.aborted) await this.attempt(job);
    this.isWorking = false;
  }

  private takeDue(): Job<Work> | undefined {
    const due = this.due.first.size > 0 ? this.due.first : this.due.rest;
    const [job] = due;
    if (job) due.delete(job);
    return job;
  }

  private async attempt(job: Job<Work>): Promise<void> {
    const firstTry = this.owed.get(job.key)?.firstTry;
    try {
      await this.rules.attempt(job);
    } catch (error) {
      if (job.signal.aborted) return;
      job.fault = messageOf(error);
      job.failures++;
      this.rules.afterFault(job, error);
    } finally {
      firstTry?.resolve();
    }
  }
}

export function backoffMs({ failures }: Job<unknown>, longestMs: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** (failures - 1), longestMs);
}

/** How long the source has asked to be left alone, if it has. */
export function namedWaitMs(error: unknown, clock: Clock): number {
  return error instanceof SourceError && error.retryAt !== undefined ? error.retryAt - clock.now() : 0;
}
