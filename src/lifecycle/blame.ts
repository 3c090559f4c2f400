import * as z from "zod";
import { Table } from "../claims/change.ts";
import { type Claim, keyOf, workStatus } from "../claims/claim.ts";

/** An agent that fails on this many different issues, with no success between, is itself at fault. */
export const ISSUES_OF_A_FAULTY_RUN = 5;

/** One agent's failures since its last success. */
const runSchema = z.object({
  agent_id: z.string(),
  /** The keys of the first few issues. */
  issues: z.array(z.string()),
  last_reason: z.string().optional(),
  /** The agent has succeeded since. A faulty run is still kept, so that its failures go on counting against no issue. */
  is_over: z.boolean().optional(),
});
export type Run = z.infer<typeof runSchema>;

/** By the id of the claim that began each. */
export const runsTable = new Table("failure_runs", runSchema);

export function isFaulty(run: Run | undefined): run is Run {
  return run !== undefined && run.issues.length >= ISSUES_OF_A_FAULTY_RUN;
}

/** Whether the change from `before` shows that the agent can do its work. */
export function isSuccess(claim: Claim, before: Claim | undefined): boolean {
  if (claim.status === "closed") return claim.internal.ended_by !== "source";
  return claim.status === "pr_submitted" && before !== undefined && workStatus(before) !== "pr_submitted";
}

export function withFailure(run: Run | undefined, claim: Claim, last_reason: string | undefined): Run {
  const issues = [...new Set([...(run?.issues ?? []), keyOf(claim)])].slice(0, ISSUES_OF_A_FAULTY_RUN);
  return { agent_id: claim.agent_id, issues, last_reason };
}
