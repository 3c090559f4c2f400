import { Mutex } from "async-mutex";
import * as z from "zod";
import { Table } from "../claims/change.ts";
import { type Claim, hasEnded, keyOf } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import type { Connections } from "../claims/connections.ts";
import type { StateStore } from "../claims/state-store.ts";
import type { Decision } from "../claims/status-table.ts";
import {
  afterSilence,
  afterWaking,
  isStranded,
  type SilenceRules,
  type Watched,
  watchedFor,
} from "../lifecycle/silence.ts";
import { breathe, type Clock } from "../util/clock.ts";
import { Groups } from "../util/groups.ts";

export interface WatchParts {
  claims: ClaimManager;
  store: StateStore;
  connections: Connections;
  clock: Clock;
  rules: SilenceRules;
  /** Brings what is known of these issues up to date, as far as the source allows. */
  lookAt(keys: string[]): Promise<void>;
}

interface Watch {
  /** The last update and the last call. When either changes, the watch starts afresh. */
  news: string;
  watched: Watched;
  /** A release waits for a last look at the source, which may show a pull request or a merge. */
  look?: "begun" | "done";
}

const LONGEST_SWEEP_INTERVAL_MS = 30_000;
const CLAIMS_PER_BREATH = 2_000;
/** What has been watched is stored this many times on the way to a release, so that hosts that change often get there. */
const SAVES = 10;
const NOTHING: Watched = { silent_ms: 0, gone_ms: 0 };

/** When the last sweep was, by which a new host tells a takeover from a time with no host. */
const sweeps = new Table("sweeps", z.number());
const LAST = "last";

/** Measures for how long each holder has been silent or gone, and carries out what `lifecycle/silence.ts` decides. */
export class SilenceWatch {
  readonly intervalMs: number;
  /** By claim id: those whose holder seems lost, and which no rule will release. */
  readonly stranded = new Map<string, Claim>();
  private readonly watches = new Map<string, Watch>();
  /** By connection: the issues that it holds, and those of them whose claims have stored some watched time. */
  private readonly connected = new Groups();
  private readonly stored = new Groups();
  private readonly turn = new Mutex();
  private lastSweep?: number;
  private looking?: Promise<void>;
  private isSweepDue = false;

  constructor(private readonly parts: WatchParts) {
    const { store, rules, connections } = parts;
    const limits = [rules.timeoutMs, rules.staleReleaseMs, rules.abandonedReleaseMs].filter((ms) => ms > 0);
    this.intervalMs = Math.min(Math.min(...limits) / 4, LONGEST_SWEEP_INTERVAL_MS);
    for (const claim of store.state.claims.values()) this.note(claim);
    store.state.changed.listen((change) => "claim" in change && this.note(change.claim));
    connections.changed.listen((id) => (id === undefined || this.connected.get(id)) && this.sweepSoon());
  }

  /** A call on a connection restarts its claims' time. What is stored of that goes too, or the next host would count it. */
  hear(connection: string): Promise<unknown> | undefined {
    const { connections, claims, store } = this.parts;
    connections.hear(connection);
    const keys = this.stored.get(connection);
    if (!keys) return undefined;
    const forget = async (held: Claim | undefined): Promise<unknown> =>
      held?.internal.watched && store.commit([{ claim: withWatched(held, NOTHING) }]);
    return Promise.allSettled([...keys].map((key) => claims.withIssue(key, forget)));
  }

  sweep(): Promise<void> {
    return this.turn.runExclusive(async () => {
      const { store, clock } = this.parts;
      this.isSweepDue = false;
      const now = clock.now();
      const gap = now - (this.lastSweep ?? store.state.row(sweeps, LAST) ?? Number.NEGATIVE_INFINITY);
      // A longer gap is sleep, downtime or a corrected clock, in which no holder may have been able to reach us.
      const hasWoken = gap < 0 || gap > this.intervalMs + Math.max(this.intervalMs, 1_000);
      const stepMs = hasWoken || this.lastSweep === undefined ? 0 : gap;
      this.lastSweep = now;
      const due: Claim[] = [];
      const active = [...store.state.claims.values()];
      for (let start = 0; start < active.length; start += CLAIMS_PER_BREATH) {
        const batch = active.slice(start, start + CLAIMS_PER_BREATH);
        await Promise.all(batch.map((claim) => this.judge(claim, this.advance(claim, now, stepMs, hasWoken), due)));
        await breathe();
      }
      if (due.length > 0) this.looking = this.lookAt(due);
      if (!this.stored.isEmpty) await store.commit([sweeps.put(LAST, now)]);
    });
  }

  /** Resolves once a sweep has run, and the releases that it found due have been made. */
  async settled(): Promise<void> {
    await this.sweep();
    await this.looking;
    await this.sweep();
  }

  sweepSoon(): void {
    if (this.isSweepDue) return;
    this.isSweepDue = true;
    // What cannot be stored now, the next sweep stores.
    setImmediate(() => this.sweep().catch(() => undefined));
  }

  private advance(claim: Claim, now: number, stepMs: number, hasWoken: boolean): Watch {
    const { rules, connections } = this.parts;
    const known = this.watches.get(claim.claim_id);
    const heardAt = connections.heardAt(claim);
    const news = this.newsOf(claim);
    if (rules.staleReleaseMs + rules.abandonedReleaseMs === 0) return { news, watched: NOTHING };
    const resumed = !known && heardAt === undefined ? claim.internal.watched : undefined;
    const watch = known?.news === news ? known : { news, watched: resumed ?? NOTHING };
    const sinceNews = now - Math.max(Date.parse(claim.last_updated), heardAt ?? 0);
    const ms = watch === known ? stepMs : Math.max(0, Math.min(stepMs, sinceNews));
    watch.watched = watchedFor(claim, hasWoken ? afterWaking(watch.watched, rules) : watch.watched, ms, rules);
    if (hasWoken) watch.look = undefined;
    if (this.parts.store.state.claims.has(claim.claim_id)) this.watches.set(claim.claim_id, watch);
    return watch;
  }

  private judge(claim: Claim, watch: Watch, due: Claim[]): Promise<unknown> | undefined {
    const { claims, store, connections, clock, rules } = this.parts;
    const sinceUpdateMs = clock.now() - Date.parse(claim.last_updated);
    const silence = { sinceUpdateMs, watched: watch.watched, presence: connections.presenceOf(claim) };
    const decision = afterSilence(claim, silence, rules);
    const ifUnchanged = (change: () => Promise<void>): Promise<unknown> =>
      claims.withIssue(keyOf(claim), async (held) => held === claim && this.newsOf(claim) === watch.news && change());

    if (decision && releases(decision) && watch.look !== "done") {
      if (!watch.look) due.push(claim);
      watch.look = "begun";
      return undefined;
    }
    if (decision) return ifUnchanged(() => claims.carryOut(decision));
    if (!this.isWorthSaving(claim, watch.watched)) return undefined;
    return ifUnchanged(() => {
      // A call that comes during the commit must wait for it, and undo it.
      this.stored.put(keyOf(claim), claim.internal.connection ?? "");
      return store.commit([{ claim: withWatched(claim, watch.watched) }]);
    });
  }

  private async lookAt(due: Claim[]): Promise<void> {
    const watches = due.flatMap(({ claim_id }) => this.watches.get(claim_id) ?? []);
    await this.parts.lookAt(due.map(keyOf)).catch(() => undefined);
    for (const watch of watches) watch.look &&= "done";
    this.sweepSoon();
  }

  /** Less than is stored is saved at once: the next host must never count more than was watched. */
  private isWorthSaving({ internal: { watched: saved = NOTHING } }: Claim, { silent_ms, gone_ms }: Watched): boolean {
    const { timeoutMs, staleReleaseMs, abandonedReleaseMs } = this.parts.rules;
    if (silent_ms < saved.silent_ms || gone_ms < saved.gone_ms) return true;
    return (
      silent_ms - saved.silent_ms > (timeoutMs + staleReleaseMs) / SAVES ||
      gone_ms - saved.gone_ms > abandonedReleaseMs / SAVES
    );
  }

  private newsOf(claim: Claim): string {
    return `${claim.last_updated} ${this.parts.connections.heardAt(claim)}`;
  }

  private note(claim: Claim): void {
    const { claim_id, internal } = claim;
    const isActive = !hasEnded(claim);
    if (!isActive) this.watches.delete(claim_id);
    if (isActive && isStranded(claim, this.parts.rules)) this.stranded.set(claim_id, claim);
    else this.stranded.delete(claim_id);

    this.connected.put(keyOf(claim), isActive && internal.link ? internal.connection : undefined);
    this.stored.put(keyOf(claim), isActive && internal.watched ? (internal.connection ?? "") : undefined);
  }
}

function withWatched(claim: Claim, watched: Watched): Claim {
  const isAny = watched.silent_ms + watched.gone_ms > 0;
  return { ...claim, internal: { ...claim.internal, watched: isAny ? watched : undefined } };
}

function releases({ steps }: Decision): boolean {
  return steps.some(({ status }) => status === "released");
}
