import * as z from "zod";
import { attentionOf, CLAIM_STATUSES, type Claim, hasEnded, keyOf, OUTCOMES } from "../../claims/claim.ts";
import { hasTwin } from "../../lifecycle/connection.ts";
import { closeKey, owedWrites } from "../../lifecycle/debts.ts";
import { doneMarks } from "../../lifecycle/done-marks.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { cleanRepoPath, LONGEST_PATH } from "../../text/repo-path.ts";
import { within } from "../../util/clock.ts";
import type { Outcome } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { agentId, claimId, flag, issueNumber, LIMITS, oneOf, pathList, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { changeable, claimById, claimByIssue } from "../lookup/claim-lookup.ts";
import { CHECKS_UNKNOWN, hasUnknownChecks } from "../replies/fleet-problems.ts";
import { warningsOf } from "../replies/warnings.ts";
import { checkReport } from "./pull-reports.ts";

/** The other statuses are understood, so that asking for one is answered with what is allowed. */
const settableStatus = oneOf(CLAIM_STATUSES).meta({
  enum: ["claimed", "in_progress", "pr_submitted", "pr_merged", "closed"],
});

export const updateClaimStatus = defineOperation({
  name: "update_claim_status",
  toolset: "core",
  description:
    "Reports progress: in_progress, then pr_submitted with pr_url. The daemon follows it to pr_merged and closed (which closes the issue). Repeat the status as a heartbeat, or the claim goes stale.",
  effect: "ends",
  command: { name: "update", words: ["claim_id", "status"] },
  audit: false,
  route: { method: "PATCH", path: "/api/claims/:claim_id" },
  input: z.object({
    claim_id: claimId,
    status: settableStatus,
    pr_url: text(LIMITS.url).optional(),
    note: text(LIMITS.note).optional(),
    paths: pathList.describe("All files, folders or globs you change; the reply warns of overlaps"),
    agent_id: agentId.optional(),
    force: flag.describe("Close though the PR is not merged"),
  }),
  async handler(input, context) {
    const found = changeable(await claimById(input.claim_id, context), input.agent_id, context);
    if (!found.ok) return found;
    const paths = input.paths?.map((path) => cleanRepoPath(path) ?? "");
    if (paths?.includes("")) {
      const rule = `a file, folder or glob inside the repo, relative to its root, of up to ${LONGEST_PATH} characters. For all of it, give **`;
      return invalid("paths", `item ${paths.indexOf("") + 1} is not ${rule}.`);
    }
    const { clock, claims } = context;
    const answerBy = clock.now() + SOURCE_WAIT_MS;
    const checked = await checkReport(found.claim, input, context);
    if (!checked.ok) return checked;
    const report = {
      status: input.status,
      note: input.note,
      amend: checked.amend,
      paths,
      ...askerOf(context),
    };
    const updated = await claims.update(found.claim, report);
    if (!updated.ok) return updated;
    const { claim_id, status } = updated.claim;
    const attention = attentionOf(updated.claim);
    const close = status === "closed" ? await closeOutcome(updated.claim, answerBy - clock.now(), context) : undefined;
    const warnings = warningsOf(
      checked.warning,
      close?.warning,
      !close && hasUnknownChecks(updated.claim) && CHECKS_UNKNOWN,
    );
    const overlaps = context.store.state.overlapsOf(updated.claim);
    return { ok: true, claim_id, status, attention, overlaps, issue_closed: close?.confirmed, warnings };
  },
});

/** Gives the source a moment to confirm the close. If it does not, the outbox finishes the job. */
async function closeOutcome(
  claim: Claim,
  waitMs: number,
  context: Context,
): Promise<{ confirmed: boolean; warning?: string }> {
  const { outbox, store, queue, clock } = context;
  const key = keyOf(claim);
  await within(clock, Math.max(0, Math.min(waitMs, SOURCE_WAIT_MS)), outbox.tried(closeKey(key)));
  const mark = store.state.row(doneMarks, key);
  const why = outbox.fault(closeKey(key)) ?? "No answer has come yet.";
  const isOwed = store.state.has(owedWrites, closeKey(key));
  if (isOwed) return { confirmed: false, warning: `The issue is not closed yet; the daemon will keep trying. ${why}` };
  if (mark) return { confirmed: mark.closed_at !== undefined };
  const confirmed = queue.entry(key) === undefined;
  return { confirmed, warning: confirmed ? undefined : "The issue was reopened or claimed again, so it stays open." };
}

const releaseInput = z.object({
  claim_id: claimId.optional(),
  reason: text(LIMITS.note).optional(),
  outcome: oneOf(OUTCOMES).optional().describe("Default failed. interrupted counts no attempt; the last two park it"),
  agent_id: agentId.optional(),
  repo: repo.optional(),
  issue_number: issueNumber.optional(),
});

export const releaseIssue = defineOperation({
  name: "release_issue",
  toolset: "core",
  description:
    "Gives up an unfinished issue so that others can take it. Pass claim_id, or agent_id, repo and issue_number.",
  effect: "ends",
  command: { name: "release", words: ["claim_id"] },
  audit: false,
  route: { method: "DELETE", path: "/api/claims/:claim_id" },
  input: releaseInput,
  async handler(input, context) {
    const found = changeable(await claimToRelease(input, context), input.agent_id, context);
    if (!found.ok) return found;
    const { claims, connections, caller } = context;
    const { claim } = found;
    // A person who releases a claim by command or on the board has no connection, and is nobody's twin.
    const isTwin =
      caller.link !== undefined && !hasEnded(claim) && hasTwin(claim, caller, connections.presenceOf(claim));
    const released = await claims.release(claim, { reason: input.reason, outcome: input.outcome, ...askerOf(context) });
    if (!released.ok) return released;
    const warning = `Another live connection held that claim as ${claim.agent_id}, and has now lost it. Unless that is you, choose an agent_id of your own.`;
    return {
      ok: true,
      claim_id: claim.claim_id,
      status: released.claim.status,
      warnings: warningsOf(isTwin && warning),
    };
  },
});

async function claimToRelease(
  input: z.infer<typeof releaseInput>,
  context: Context,
): Promise<Outcome<{ claim: Claim }>> {
  if (input.claim_id !== undefined) return claimById(input.claim_id, context);
  if (input.agent_id === undefined || input.repo === undefined || input.issue_number === undefined) {
    return invalid("claim_id", "is required, unless agent_id, repo and issue_number are all given.");
  }
  return claimByIssue(input.agent_id, input.repo, input.issue_number, context);
}
