import { type Attention, type Claim, hasEnded, keyOf, workStatus } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import { ended, withStatus } from "../claims/status-table.ts";
import type { Mirror } from "../queue/mirror.ts";
import { type IssueSource, type PullStatus, type ReadOptions, SourceError } from "../sources/issue-source.ts";
import { inBatches } from "../util/in-batches.ts";

const CONCURRENT_CHECKS = 4;

export interface TrackerParts {
  source: IssueSource;
  mirror: Mirror;
  claims: ClaimManager;
  store: StateStore;
}

/** Follows each claim's pull request to its merge, and moves the claim along without being told. */
export class PullTracker {
  /** The claims whose pull request may still change, by claim id. */
  private readonly followed = new Map<string, Claim>();
  /** By claim id: the ticket of the latest read that was applied, so that a slow one cannot undo it. */
  private readonly tickets = new Map<string, number>();

  constructor(private readonly parts: TrackerParts) {
    const { state } = parts.store;
    for (const claim of state.claims.values()) this.note(claim);
    state.changed.listen((change) => "claim" in change && this.note(change.claim));
  }

  needingAttention(agentId: string): Claim[] {
    return [...this.followed.values()].filter((claim) => claim.attention && claim.agent_id === agentId);
  }

  /** Checks the followed claims that `wanted` picks. What the source cannot answer now waits for the next round. */
  checkAll(options: ReadOptions, wanted: (claim: Claim) => boolean = () => true): Promise<void> {
    return inBatches([...this.followed.values()].filter(wanted), CONCURRENT_CHECKS, (claim) =>
      this.check(claim, options),
    );
  }

  async check(claim: Claim, options?: ReadOptions): Promise<void> {
    if (!this.followed.has(claim.claim_id)) return;
    const ticket = this.parts.mirror.ticket();
    const status = await this.read(claim.internal.pull, { ...options, withChecks: true });
    if (status instanceof SourceError) return;
    await this.parts.claims.withIssue(keyOf(claim), async (held) => {
      const isCurrent =
        held?.claim_id === claim.claim_id && held.pr_url === claim.pr_url && this.followed.has(held.claim_id);
      if (!isCurrent || ticket < (this.tickets.get(held.claim_id) ?? 0)) return;
      this.tickets.set(held.claim_id, ticket);
      await this.apply(held, status);
    });
  }

  /** Undefined if there is no such pull request in sight. */
  async read(
    pull: Claim["internal"]["pull"],
    options: ReadOptions & { withChecks?: boolean },
  ): Promise<PullStatus | SourceError | undefined> {
    const repo = pull && this.parts.mirror.repos.get(pull.repo_id);
    if (!repo) return new SourceError("not_found", "Its repo is not being served.");
    return this.parts.source.readPull(repo, pull.number, options).catch((error: unknown) => {
      if (error instanceof SourceError) return error;
      throw error;
    });
  }

  private async apply(held: Claim, status: PullStatus | undefined): Promise<unknown> {
    const { claims } = this.parts;
    const now = claims.timestamp();
    const attention = status?.state === "open" ? attentionOf(status) : undefined;
    const pull = held.internal.pull && { ...held.internal.pull, state: status?.state ?? ("unseen" as const) };
    const claim = { ...held, attention, internal: { ...held.internal, pull } };
    if (status?.state === "merged") {
      const note = `The pull request was merged into ${status.base}.`;
      const merged = held.status === "pr_merged" ? claim : withStatus(claim, "pr_merged", now, note);
      const done = status.into_default_branch ? [ended(merged, "closed", "merge", now)] : [];
      return claims.saveAll([merged, ...done]);
    }
    const isSubmitted = workStatus(held) === "pr_submitted";
    if (status?.state === "closed" && isSubmitted) {
      return claims.save(withStatus(claim, "in_progress", now, "The pull request was closed without merging."));
    }
    if (Bun.deepEquals([attention, pull], [held.attention, held.internal.pull])) return undefined;
    // The holder had no reason to report while it waited, so its time to answer starts now.
    const waitChanged = isSubmitted && (!held.attention || !attention);
    return claims.save(waitChanged && status ? withStatus(claim, "pr_submitted", now) : claim);
  }

  private note(claim: Claim): void {
    const { pull } = claim.internal;
    if (pull && !hasEnded(claim) && pull.state !== "merged" && pull.state !== "closed") {
      this.followed.set(claim.claim_id, claim);
    } else if (this.followed.delete(claim.claim_id)) {
      this.tickets.delete(claim.claim_id);
    }
  }
}

function attentionOf({ checks, review, has_conflict }: PullStatus): Attention[] | undefined {
  const found: Attention[] = [];
  if (checks?.state === "failing") found.push("checks_failing");
  if (review === "changes_requested") found.push("changes_requested");
  if (has_conflict) found.push("merge_conflict");
  return found.length > 0 ? found : undefined;
}
