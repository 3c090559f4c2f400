import { breathe, type Clock } from "../util/clock.ts";
import { awaitsReview, type Claim, keyOf, workStatus } from "./claim.ts";
import type { ClaimManager } from "./claim-manager.ts";
import type { StateStore } from "./state-store.ts";
import { ended, withStatus } from "./status-table.ts";

export interface StalenessRules {
  timeoutMs: number;
  /** 0 for never. */
  autoReleaseMs: number;
}

const LONGEST_SWEEP_INTERVAL_MS = 30_000;
const CLAIMS_PER_BREATH = 2_000;

/** Flags silent claims as stale, and releases those that it has watched stay stale for long enough. */
export class StaleSweep {
  readonly intervalMs: number;
  /** Time watched that is not stored yet. Keyed by the claim object, so any change to the claim starts it afresh. */
  private readonly unsavedMs = new WeakMap<Claim, number>();
  private lastSweep: number;

  constructor(
    private readonly claims: ClaimManager,
    private readonly store: StateStore,
    private readonly clock: Clock,
    private readonly rules: StalenessRules,
  ) {
    const shortest = Math.min(rules.timeoutMs, rules.autoReleaseMs || Number.POSITIVE_INFINITY);
    this.intervalMs = Math.min(shortest / 4, LONGEST_SWEEP_INTERVAL_MS);
    this.lastSweep = clock.now();
  }

  async run(): Promise<void> {
    const now = this.clock.now();
    // A longer gap is sleep or a corrected clock, in which no holder could have reached us.
    const watchedMs = Math.max(0, Math.min(now - this.lastSweep, this.intervalMs));
    this.lastSweep = now;
    const active = [...this.store.state.claims.values()];
    for (let start = 0; start < active.length; start += CLAIMS_PER_BREATH) {
      const batch = active.slice(start, start + CLAIMS_PER_BREATH);
      await Promise.all(batch.map((claim) => this.sweep(claim, now, watchedMs)));
      await breathe();
    }
  }

  private sweep(claim: Claim, now: number, watchedMs: number): Promise<unknown> | undefined {
    const { stale } = claim.internal;
    if (!stale) {
      if (awaitsReview(claim) || now - Date.parse(claim.last_updated) < this.rules.timeoutMs) return undefined;
      return this.ifUnchanged(claim, () => this.claims.save(withStatus(claim, "stale", this.claims.timestamp())));
    }
    const { autoReleaseMs } = this.rules;
    if (autoReleaseMs === 0 || workStatus(claim) === "pr_merged") return undefined;
    const unsaved = (this.unsavedMs.get(claim) ?? 0) + watchedMs;
    this.unsavedMs.set(claim, unsaved);
    const total = stale.watched_ms + unsaved;
    if (total >= autoReleaseMs) {
      const note = "Auto-released: no update came after it went stale.";
      return this.ifUnchanged(claim, () =>
        this.claims.save(ended(claim, "released", "timeout", this.claims.timestamp(), note)),
      );
    }
    // Stored now and then, so that a daemon that restarts often still gets there.
    if (unsaved < autoReleaseMs / 10) return undefined;
    const internal = { ...claim.internal, stale: { ...stale, watched_ms: total } };
    return this.ifUnchanged(claim, () => this.store.commit([{ claim: { ...claim, internal } }]));
  }

  private ifUnchanged(claim: Claim, change: () => Promise<unknown>): Promise<unknown> {
    return this.claims.withIssue(keyOf(claim), async (held) => (held === claim ? change() : undefined));
  }
}
