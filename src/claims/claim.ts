import * as z from "zod";
import { issueKey } from "../types.ts";
import { ATTENTION, type Attention, type Pull, pullPlaceSchema, pullSchema, pullStateSchema } from "./pull.ts";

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

export const OUTCOMES = ["failed", "interrupted", "already_done", "needs_human"] as const;
export type ReleaseOutcome = (typeof OUTCOMES)[number];

/** How an MCP connection reaches the host: a copy on its machine or another, an SSE stream, or a session on `/mcp`. */
export const LINKS = ["local", "remote", "stream", "session"] as const;
export type Link = (typeof LINKS)[number];

/** What `issuecommand run` has reported of its agent. The figures are totals for the claim. */
const runReportSchema = z.object({
  branch: z.string().optional(),
  activity: z.string().optional(),
  input_tokens: z.number().optional(),
  output_tokens: z.number().optional(),
  cost_usd: z.number().optional(),
  rounds: z.number().optional(),
});
export type RunReport = z.infer<typeof runReportSchema>;

/** Another active claim in the repo, and some of the paths that the two share. */
export const overlapSchema = z.object({ issue: z.number(), agent_id: z.string(), paths: z.array(z.string()) });
export type Overlap = z.infer<typeof overlapSchema>;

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
  /** The latest of `pr_urls`. */
  pr_url: z.string().optional(),
  pr_urls: z.array(z.string()).optional(),
  /** What its pull requests need from the holder. */
  attention: z.array(z.enum(ATTENTION)).optional(),
  holder_gone: z.boolean().optional(),
  /** What its holder said when releasing it. */
  outcome: z.enum(OUTCOMES).optional(),
  run: runReportSchema.optional(),
  overlaps: z.array(overlapSchema).optional(),
});
export type ClaimRecord = z.infer<typeof claimRecordSchema>;

/** A claim as it is stored. It is never changed in place: a change makes a new one. */
export const claimSchema = claimRecordSchema.omit({ pr_urls: true, overlaps: true }).extend({
  internal: z.object({
    repo_id: z.string(),
    /** The `request_id` that was granted this claim. */
    request_id: z.string().optional(),
    /** The named key and the lasting connection through which it was made. */
    key: z.string().optional(),
    connection: z.string().optional(),
    link: z.enum(LINKS).optional(),
    /** The call that last changed it, which a retry after a takeover must not repeat. */
    last_call: z.string().optional(),
    /** While stale: the status to go back to. Format 1 requires `watched_ms`, which is not read. */
    stale: z.object({ from: status, watched_ms: z.number() }).optional(),
    /** For how long hosts have watched its holder be silent, and be gone. */
    watched: z.object({ silent_ms: z.number(), gone_ms: z.number() }).optional(),
    /** Read these with `pullsOf`, and set them with `withPulls`. */
    pulls: z.array(pullSchema).optional(),
    pull: pullPlaceSchema.extend({ state: pullStateSchema }).optional(),
    /** The issue's `updated_at` at the grant. After a restart, the mirror may be older than that. */
    issue_version: z.string().optional(),
    /** At the grant: whether the issue had been reopened, and what stood in its way. */
    was_reopened: z.boolean().optional(),
    obstacles: z.array(z.string()).optional(),
    /** The key of the better issue that it was granted ahead of, because that one's paths were in use. */
    ahead_of: z.string().optional(),
    /** How far the source's clock was ahead of ours at the grant. */
    skew_ms: z.number().optional(),
    /** The `CLAIM_LABEL` that it put on its issue. */
    label: z.string().optional(),
    ended_by: z.enum(["caller", "timeout", "source", "merge", "force"]).optional(),
  }),
});
export type Claim = z.infer<typeof claimSchema>;

export function toRecord(claim: Claim): ClaimRecord {
  const { internal: _, ...record } = claim;
  if (claim.pr_url === undefined) return record;
  return { ...record, pr_urls: pullsOf(claim).map(({ url }) => url), attention: attentionOf(claim) };
}

/** Oldest report first. A claim that an earlier release stored has only `pull` and `attention`. */
export function pullsOf(claim: Claim): Pull[] {
  const { pulls, pull } = claim.internal;
  if (pulls || claim.pr_url === undefined) return pulls ?? [];
  const isWithdrawn = pull?.state !== "closed" && ["claimed", "in_progress"].includes(workStatus(claim));
  return [
    {
      url: claim.pr_url,
      at: pull && { repo_id: pull.repo_id, number: pull.number },
      state: pull?.state ?? "unseen",
      stance: isWithdrawn ? "withdrawn" : "submitted",
      needs: claim.attention,
    },
  ];
}

/** It also stores the latest as `pull`, so that an earlier release that takes over goes on following it. */
export function withPulls(claim: Claim, pulls: Pull[]): Claim {
  const latest = pulls.at(-1);
  if (!latest) return claim;
  const pull = latest.at && { ...latest.at, state: latest.state };
  return { ...claim, pr_url: latest.url, attention: undefined, internal: { ...claim.internal, pulls, pull } };
}

export function attentionOf(claim: Claim): Attention[] | undefined {
  if (claim.pr_url === undefined || hasEnded(claim)) return undefined;
  const needed = ATTENTION.filter((need) => pullsOf(claim).some(({ needs }) => needs?.includes(need)));
  return needed.length > 0 ? needed : undefined;
}

/** When it began, by the source's clock and in its whole seconds. */
export function beganAt({ claimed_at, internal }: Claim): number {
  return Math.floor((Date.parse(claimed_at) + (internal.skew_ms ?? 0)) / 1000) * 1000;
}

export function hasEnded(claim: ClaimRecord): boolean {
  return claim.status === "closed" || claim.status === "released";
}

/** The status of the work, which going stale does not change. */
export function workStatus(claim: Claim): ClaimStatus {
  return claim.internal.stale?.from ?? claim.status;
}

const lastKeyed: { claim?: Claim; key: string } = { claim: undefined, key: "" };

/** Many parts ask about one claim in a row, and a map finds a string sooner once it has seen that very one. */
export function keyOf(claim: Claim): string {
  if (claim !== lastKeyed.claim) {
    lastKeyed.key = issueKey(claim.internal.repo_id, claim.issue_number);
    lastKeyed.claim = claim;
  }
  return lastKeyed.key;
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
