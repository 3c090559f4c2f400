import * as z from "zod";
import { attentionOf, type Claim, type RunReport } from "../../claims/claim.ts";
import { resumedBy } from "../../lifecycle/connection.ts";
import { withRun } from "../../lifecycle/reports.ts";
import { cleanRepoPath } from "../../text/repo-path.ts";
import type { Outcome } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { branchName, claimId, pathList, wholeNumber } from "../input/fields.ts";
import { changeable, claimById } from "../lookup/claim-lookup.ts";
import { oneLine } from "../replies/one-line.ts";

const ACTIVITY_CHARS = 200;
const tokens = wholeNumber(0, 1e12).optional();

export const reportRun = defineOperation({
  name: "report_run",
  description:
    "For a runner: a heartbeat that records the branch, the agent's latest activity, and the claim's totals so far.",
  effect: "writes",
  command: { words: ["claim_id"] },
  audit: false,
  route: { method: "POST", path: "/api/claims/:claim_id/run" },
  input: z.object({
    claim_id: claimId,
    branch: branchName.optional(),
    // A heartbeat must not be refused for what an agent has printed, or for what it has named a file.
    activity: z.string("takes text").optional().describe(`Cut to one line of ${ACTIVITY_CHARS} characters`),
    input_tokens: tokens,
    output_tokens: tokens,
    cost_usd: z.number("takes a number from 0 to 1000000").min(0).max(1e6).optional(),
    rounds: wholeNumber(0, 1e6).optional(),
    paths: pathList.describe("All that the worktree has changed"),
  }),
  async handler({ claim_id, activity, paths: changed, ...report }, context) {
    const found = changeable(await claimById(claim_id, context), undefined, context);
    if (!found.ok) return found;
    const paths = changed?.flatMap((path) => cleanRepoPath(path) ?? []);
    const run = { ...report, activity: activity && oneLine(activity, ACTIVITY_CHARS) };
    const heard = await recordRun(found.claim, run, context, paths);
    if (!heard.ok) return heard;
    const { claim } = heard;
    const overlaps = context.store.state.overlapsOf(claim);
    return { ok: true, claim_id, status: claim.status, attention: attentionOf(claim), overlaps };
  },
});

export function recordRun(
  claim: Claim,
  report: RunReport,
  context: Context,
  paths?: string[],
): Promise<Outcome<{ claim: Claim }>> {
  const { claims, caller, connections } = context;
  const amend = (held: Claim): Claim => withRun(resumedBy(held, caller, connections.presenceOf(held)), report);
  return claims.hear(claim, amend, askerOf(context).by, paths);
}
