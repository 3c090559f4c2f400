import type { MirrorRepo } from "../queue/mirror.ts";
import { type Clock, isoTime, within } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import type { RepoReader } from "./repo-reader.ts";

/** How long callers wait for one check. */
export const CHECK_WAIT_MS = 2_000;

interface Check {
  startedAt: number;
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

  constructor(
    private readonly reader: RepoReader,
    private readonly clock: Clock,
    readonly maxAgeMs: number,
  ) {}

  /** What to wait for, or undefined if the mirror is as fresh as it is going to get. It never rejects. */
  ensure(repo: MirrorRepo): Promise<unknown> | undefined {
    if (this.isRecent(repo.checkedAt)) return undefined;
    const last = this.checks.get(repo);
    if (last && (last.waiting || this.isRecent(last.startedAt))) return last.waiting;
    const check: Check = {
      earlier: this.warning(repo),
      startedAt: this.clock.now(),
      fault: `no answer came within ${CHECK_WAIT_MS / 1000} s`,
    };
    this.checks.set(repo, check);
    const read = async (): Promise<void> => {
      check.fault = await this.reader.readChanges(repo).then(() => undefined, messageOf);
    };
    check.waiting = within(this.clock, CHECK_WAIT_MS, read()).then(() => {
      check.waiting = undefined;
    });
    return check.waiting;
  }

  /** When the repo was last read, or last failed to be. */
  lastTried(repo: MirrorRepo): number {
    return Math.max(repo.checkedAt, this.checks.get(repo)?.startedAt ?? 0);
  }

  /** Says that the mirror is old, if the last check failed and nothing has been read since. */
  warning(repo: MirrorRepo): string | undefined {
    const check = this.checks.get(repo);
    if (check?.fault === undefined || repo.checkedAt >= check.startedAt) return undefined;
    if (check.waiting) return check.earlier;
    return `The mirror of ${repo.name} is old (from ${isoTime(repo.checkedAt)}): ${check.fault}`;
  }

  /** A time in the future means that the clock was set back. */
  private isRecent(time: number): boolean {
    const age = this.clock.now() - time;
    return age >= 0 && age < this.maxAgeMs;
  }
}
