import { z } from "zod";
import { issueKey } from "../types.ts";

export const CLAIM_STATUSES = [
  "claimed",
  "in_progress",
  "pr_submitted",
  "pr_merged",
  "closed",
  "released",
  "stale",
] as const;
export type ClaimStatus = (typeof CLAIM_STATUSES)[number];

const status = z.enum(CLAIM_STATUSES);

const attention = z.enum(["checks_failing", "changes_requested", "merge_conflict"]);
export type Attention = z.infer<typeof attention>;

/** A claim as callers see it. */
export const claimRecordSchema = z.object({
  claim_id: z.string(),
  agent_id: z.string(),
  repo: z.string(),
  issue_number: z.number(),
  issue_title: z.string(),
  status,
  claimed_at: z.string(),
  last_updated: z.string(),
  status_history: z.array(z.object({ status, timestamp: z.string(), note: z.string().optional() })),
  pr_url: z.string().optional(),
  /** What its pull request needs from the holder. */
  attention: z.array(attention).optional(),
});
export type ClaimRecord = z.infer<typeof claimRecordSchema>;

/** A claim as it is stored. It is never changed in place: a change makes a new one. */
export const claimSchema = claimRecordSchema.extend({
  internal: z.object({
    repo_id: z.string(),
    /** The `request_id` that was granted this claim. */
    request_id: z.string().optional(),
    /** The named key and the lasting connection through which it was made. */
    key: z.string().optional(),
    connection: z.string().optional(),
    /** The call that last changed it, which a retry after a takeover must not repeat. */
    last_call: z.string().optional(),
    /** While stale: the status to go back to, and how long the daemon has watched it be stale. */
    stale: z.object({ from: status, watched_ms: z.number() }).optional(),
    /** The pull request behind `pr_url`, if that can be followed, as last seen. */
    pull: z
      .object({ repo_id: z.string(), number: z.number(), state: z.enum(["open", "closed", "merged", "unseen"]) })
      .optional(),
    /** The issue's `updated_at` at the grant. After a restart, the mirror may be older than that. */
    issue_version: z.string().optional(),
    /** The `CLAIM_LABEL` that it put on its issue. */
    label: z.string().optional(),
    ended_by: z.enum(["caller", "timeout", "source", "merge", "force"]).optional(),
  }),
});
export type Claim = z.infer<typeof claimSchema>;

export function toRecord({ internal: _, ...record }: Claim): ClaimRecord {
  return record;
}

export function hasEnded(claim: ClaimRecord): boolean {
  return claim.status === "closed" || claim.status === "released";
}

/** The status of the work, which going stale does not change. */
export function workStatus(claim: Claim): ClaimStatus {
  return claim.internal.stale?.from ?? claim.status;
}

/** While its open pull request has nothing to fix, a holder has nothing to report. */
export function awaitsReview(claim: Claim): boolean {
  return claim.status === "pr_submitted" && claim.internal.pull?.state === "open" && !claim.attention;
}

export function keyOf(claim: Claim): string {
  return issueKey(claim.internal.repo_id, claim.issue_number);
}

export function issueName(claim: ClaimRecord): string {
  return `${claim.repo}#${claim.issue_number}`;
}

export function requestKey(agentId: string, requestId: string): string {
  return JSON.stringify([agentId, requestId]);
}

export function requestKeyOf({ agent_id, internal }: Claim): string | undefined {
  return internal.request_id === undefined ? undefined : requestKey(agent_id, internal.request_id);
}
