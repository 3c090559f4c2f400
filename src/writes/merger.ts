import { LRUCache } from "lru-cache";
import { CHECKS_GRACE_MS, type MergeFacts, type Wait, waitBeforeMerge } from "../lifecycle/merging.ts";
import type { PullFacts } from "../lifecycle/turn.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import type { CodeWriter } from "../sources/issue-writer.ts";
import { issueKey, type Repo } from "../types.ts";
import { atMostEntries } from "../util/cache-size.ts";
import type { Clock } from "../util/clock.ts";
import { ageOf } from "../util/clock.ts";
import { KeyedMutex } from "../util/keyed-mutex.ts";

/** A refused merge costs quota. It is tried again once the pull request has changed, or after this long, which doubles for a passing one. */
const REFUSAL_MS = { passing: 5_000, lasting: 30 * 60_000 };

interface Head {
  sha: string;
  seenAt: number;
  refusal?: { wait: Wait; of: PullFacts; at: number; holdsMs: number };
}

export interface MergeRequest extends Pick<MergeFacts, "sha" | "isHeld"> {
  repo: Repo;
  number: number;
  /** As it has just been read. */
  pull: PullFacts;
  signal: AbortSignal;
}

/** Merges a pull request once `lifecycle/` lets it. What it remembers only saves requests, and a new host waits afresh. */
export class Merger {
  /** By repo id. Each merge changes what may be merged next, so a turn covers the read as well as the write. */
  readonly turns = new KeyedMutex();
  /** By pull key. */
  private readonly heads = new LRUCache<string, Head>(atMostEntries(10_000));

  constructor(
    private readonly source: IssueSource,
    private readonly clock: Clock,
  ) {}

  /** Undefined once it is merged. */
  async merge(code: CodeWriter, { repo, number, pull, signal, ...facts }: MergeRequest): Promise<Wait | undefined> {
    const head = this.headOf(issueKey(repo.id, number), pull.head_sha);
    const headAgeMs = this.clock.now() - head.seenAt;
    const dependsOnCi =
      pull.checks?.state === "none" && headAgeMs >= CHECKS_GRACE_MS.always && headAgeMs < CHECKS_GRACE_MS.withCi;
    const mayRunChecks = !dependsOnCi || ((await this.source.mayRunChecks?.(repo)) ?? true);
    const wait = waitBeforeMerge(pull, { ...facts, headAgeMs, mayRunChecks });
    if (!Bun.deepEquals(head.refusal?.of, pull)) head.refusal = undefined;
    const last = head.refusal;
    if (wait) return wait;
    if (last && ageOf(this.clock, last.at) < last.holdsMs) return last.wait;

    const refused = await code.mergePull(repo, number, facts.sha, signal);
    if (!refused) return undefined;
    const { isPassing, ...refusal } = refused;
    const grownMs = last ? 2 * last.holdsMs : REFUSAL_MS.passing;
    const holdsMs = isPassing ? Math.min(grownMs, REFUSAL_MS.lasting) : REFUSAL_MS.lasting;
    head.refusal = { wait: refusal, of: pull, at: this.clock.now(), holdsMs };
    return refusal;
  }

  private headOf(key: string, sha: string): Head {
    const known = this.heads.get(key);
    const head = known?.sha === sha && known.seenAt <= this.clock.now() ? known : { sha, seenAt: this.clock.now() };
    this.heads.set(key, head);
    return head;
  }
}
