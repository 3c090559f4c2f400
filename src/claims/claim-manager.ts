import { issueKey, type Repo } from "../types.ts";
import { type Clock, isoTime } from "../util/clock.ts";
import { KeyedMutex } from "../util/keyed-mutex.ts";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import type { Actor } from "./audit.ts";
import type { Change } from "./change.ts";
import {
  attentionOf,
  type Claim,
  type ClaimStatus,
  hasEnded,
  keyOf,
  type ReleaseOutcome,
  requestKey,
  workStatus,
} from "./claim.ts";
import type { EventType } from "./events.ts";
import { reportedPathsChange } from "./paths.ts";
import { alreadyClaimed, claimEnded, invalidTransition } from "./refusals.ts";
import type { StateStore } from "./state-store.ts";
import { allowedStatuses, type Decision, ended, stagesOf, withStatus } from "./status-table.ts";

export const REQUEST_MEMORY_MS = 24 * 60 * 60 * 1000;

/** Rows that another feature needs stored in the same commit as a claim's change. */
export type Companion = (claim: Claim, before: Claim | undefined) => Change[];

/** Who asks for a change, and the id that every try of that call has. */
export interface Asker {
  by?: Actor;
  callId?: string;
}

export interface GrantRequest {
  by?: Actor;
  agentId: string;
  repo: Repo;
  issue: { number: number; title: string };
  origin: Claim["internal"];
  /** What changes in a claim that the agent holds already, by its asking for it again. */
  resume?: (held: Claim) => Claim;
  /** The reason for taking the issue from its holder, if that is wanted. */
  force?: string;
  /** Asked under the issue's mutex, since the world may have moved while the caller waited for it. */
  objection?: (held: Claim | undefined) => Refusal | undefined;
}

export type Granted = Outcome<{ claim: Claim; alreadyYours: boolean }>;

export interface StatusUpdate extends Asker {
  status: ClaimStatus;
  note?: string;
  /** What else the report changes, given the claim as it is under the mutex and the status that it moves to. */
  amend?: (claim: Claim, status: ClaimStatus) => Claim;
  /** Stored in the same commit, and so only if the claim is still active. */
  alongside?: Change[];
  /** Replaces the paths that were reported before. */
  paths?: string[];
  /** Where there are no pull requests, a branch is what is submitted. */
  submitsBranch?: boolean;
}

export interface Release extends Asker {
  reason?: string;
  outcome?: ReleaseOutcome;
}

/** Every change to an issue's claim is decided and stored under that issue's mutex, so it has one holder at most. */
export class ClaimManager {
  private readonly issues = new KeyedMutex();
  private readonly requests = new KeyedMutex();
  /** By agent: grants that are being stored, which count towards its limit. */
  private readonly granting = new Map<string, number>();
  private readonly companions: Companion[] = [];

  constructor(
    private readonly store: StateStore,
    private readonly clock: Clock,
    private readonly maxClaimsPerAgent = 0,
  ) {}

  accompany(companion: Companion): void {
    this.companions.push(companion);
  }

  /** An active or ended claim. */
  async find(claimId: string): Promise<Claim | undefined> {
    return this.store.state.claims.get(claimId) ?? (await this.store.history({ claimId, limit: 1 }))[0]?.claim;
  }

  /** Runs `task` alone among repeats of one request, with the claim that an earlier one was granted. */
  oncePerRequest<T>(
    agentId: string,
    requestId: string,
    isNew: boolean,
    task: (earlier: Claim | undefined) => Promise<T>,
  ): Promise<T> {
    const key = requestKey(agentId, requestId);
    return this.requests.run(key, async () => {
      const active = this.store.state.claimForRequest(key);
      if (active || isNew) return task(active);
      const [past] = await this.store.history({ requestKey: key, limit: 1 });
      const remembered = past && this.clock.now() - Date.parse(past.claim.claimed_at) < REQUEST_MEMORY_MS;
      return task(remembered ? past.claim : undefined);
    });
  }

  grant(request: GrantRequest): Promise<Granted> {
    const { agentId, repo, issue, by } = request;
    return this.withIssue(issueKey(repo.id, issue.number), async (held) => {
      const objection = request.objection?.(held);
      if (objection) return objection;
      if (held && held.agent_id !== agentId && request.force === undefined) return alreadyClaimed(held);
      const now = this.timestamp();
      if (held?.agent_id === agentId) {
        const resumed = request.resume?.(held) ?? held;
        const isNews = held.status === "stale" || resumed !== held;
        const claim = isNews ? await this.save(withStatus(resumed, workStatus(held), now), by) : held;
        return { ok: true, claim, alreadyYours: true };
      }
      const limit = this.refuseOverLimit(agentId);
      if (limit) return limit;
      const claim: Claim = {
        claim_id: crypto.randomUUID(),
        agent_id: agentId,
        repo: repo.name,
        issue_number: issue.number,
        issue_title: issue.title,
        status: "claimed",
        claimed_at: now,
        last_updated: now,
        status_history: [
          { status: "claimed", timestamp: now, note: held && `Taken from ${held.agent_id}: ${request.force}` },
        ],
        internal: request.origin,
      };
      const ousted = held ? [ended(held, "released", "force", now, `Taken by ${agentId}: ${request.force}`)] : [];
      this.countGranting(agentId, 1);
      try {
        await this.saveAll([...ousted, claim], by);
      } finally {
        this.countGranting(agentId, -1);
      }
      return { ok: true, claim, alreadyYours: false };
    });
  }

  refuseOverLimit(agentId: string): Refusal | undefined {
    const limit = this.maxClaimsPerAgent;
    if (limit === 0 || this.store.state.claimsOf(agentId).size + (this.granting.get(agentId) ?? 0) < limit)
      return undefined;
    const message = `An agent may hold ${limit} at a time. Call get_my_claims, and finish or release one first.`;
    return refuse("claim_limit", message, { limit });
  }

  update(
    known: Claim,
    { status, note, callId, by, amend, alongside = [], paths, submitsBranch }: StatusUpdate,
  ): Promise<Outcome<{ claim: Claim }>> {
    return this.withClaim(known, async (claim) => {
      if (callId !== undefined && claim.internal.last_call === callId) return { ok: true, claim };
      // The daemon often sees the merge before the agent reports it.
      if (claim.status === "closed" && (status === "closed" || status === "pr_merged")) return { ok: true, claim };
      if (hasEnded(claim)) return claimEnded(claim);
      const next = status === "stale" && claim.status === "stale" ? workStatus(claim) : status;
      if (!allowedStatuses(claim).includes(next)) return invalidTransition(claim, next);
      const updated = byCall(amend?.(claim, next) ?? claim, callId);
      if (next === "pr_submitted" && next !== workStatus(claim) && updated.pr_url === undefined && !submitsBranch) {
        return refuse("invalid_input", "pr_url: pr_submitted needs the pull request's URL.", { field: "pr_url" });
      }
      const now = this.timestamp();
      const moved =
        next === "closed" ? ended(updated, next, "caller", now, note) : withStatus(updated, next, now, note);
      await this.saveAll([moved], by, [...alongside, ...this.pathChanges(moved, paths)]);
      return { ok: true, claim: moved };
    });
  }

  /** A heartbeat, for a caller that leaves the status to the daemon. It shows that work has begun. */
  hear(known: Claim, amend: (claim: Claim) => Claim, by?: Actor, paths?: string[]): Promise<Outcome<{ claim: Claim }>> {
    return this.withClaim(known, async (claim) => {
      if (hasEnded(claim)) return claimEnded(claim);
      const status = workStatus(claim) === "claimed" ? "in_progress" : workStatus(claim);
      const heard = withStatus(amend(claim), status, this.timestamp());
      await this.saveAll([heard], by, this.pathChanges(heard, paths));
      return { ok: true, claim: heard };
    });
  }

  release(known: Claim, { reason, outcome, callId, by }: Release): Promise<Outcome<{ claim: Claim }>> {
    return this.withClaim(known, async (claim) => {
      if (claim.status === "released") return { ok: true, claim };
      if (hasEnded(claim)) return claimEnded(claim);
      const released = ended({ ...byCall(claim, callId), outcome }, "released", "caller", this.timestamp(), reason);
      return { ok: true, claim: await this.save(released, by) };
    });
  }

  /** Runs `task` under the issue's mutex, with its active claim. */
  withIssue<T>(key: string, task: (held: Claim | undefined) => Promise<T>): Promise<T> {
    return this.issues.run(key, () => task(this.store.state.claimOn(key)));
  }

  /** Whether the issue is held, or a change to it is under way. */
  concerns(key: string): boolean {
    return this.issues.isBusy(key) || this.store.state.claimOn(key) !== undefined;
  }

  async save(claim: Claim, by?: Actor): Promise<Claim> {
    await this.saveAll([claim], by);
    return claim;
  }

  /** Stores a decision that nobody asked for. The caller holds the issue's mutex. */
  async carryOut(decision: Decision | undefined, alongside?: Change[]): Promise<void> {
    if (decision) await this.saveAll(stagesOf(decision, this.timestamp()), undefined, alongside);
  }

  /** Stores claims on one issue in one commit, each with its event and companions. The caller holds the issue's mutex. */
  saveAll(claims: Claim[], by?: Actor, alongside: Change[] = []): Promise<void> {
    const changes: Change[] = [];
    for (const claim of claims) {
      const before = this.store.state.claims.get(claim.claim_id);
      changes.push({ claim, event: { type: eventType(claim, before), timestamp: this.timestamp(), by } });
      for (const companion of this.companions) for (const change of companion(claim, before)) changes.push(change);
    }
    return this.store.commit(alongside.length > 0 ? changes.concat(alongside) : changes);
  }

  timestamp(): string {
    return isoTime(this.clock.now());
  }

  private pathChanges(claim: Claim, paths: string[] | undefined): Change[] {
    return paths && !hasEnded(claim) ? reportedPathsChange(this.store.state, claim, paths) : [];
  }

  private countGranting(agentId: string, change: number): void {
    if (this.maxClaimsPerAgent === 0) return;
    const count = (this.granting.get(agentId) ?? 0) + change;
    if (count === 0) this.granting.delete(agentId);
    else this.granting.set(agentId, count);
  }

  /** Runs `task` under the issue's mutex, with the claim as it is by then. */
  private withClaim<T>(known: Claim, task: (claim: Claim) => Promise<T>): Promise<T> {
    if (hasEnded(known)) return task(known);
    return this.withIssue(keyOf(known), async (held) => {
      const claim = held?.claim_id === known.claim_id ? held : await this.find(known.claim_id);
      if (!claim) throw new Error(`Claim ${known.claim_id} is neither active nor in the history.`);
      return task(claim);
    });
  }
}

function byCall(claim: Claim, callId: string | undefined): Claim {
  return { ...claim, internal: { ...claim.internal, last_call: callId } };
}

function eventType(claim: Claim, before: Claim | undefined): EventType {
  if (!before) return "claim.created";
  if (claim.status === "closed" || claim.status === "released") return `claim.${claim.status}`;
  if (attentionOf(claim)?.some((need) => !attentionOf(before)?.includes(need))) return "claim.attention";
  return claim.status === "stale" && before.status !== "stale" ? "claim.stale" : "claim.updated";
}
