import * as z from "zod";
import { attentionOf, beganAt, type Claim, keyOf, pullsOf, workStatus } from "../../claims/claim.ts";
import { isOpen, isSamePull } from "../../claims/pull.ts";
import { withRun } from "../../lifecycle/reports.ts";
import type { BranchPull, CodeWriter } from "../../sources/issue-writer.ts";
import { visibleText } from "../../text/hidden-text.ts";
import { inertText } from "../../text/inert-text.ts";
import { within } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { type Reply, refuse, type Success } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { amendFor, pullIn, pullTitle } from "../core/pull-reports.ts";
import { branchName, claimId } from "../input/fields.ts";
import { changeable, claimById } from "../lookup/claim-lookup.ts";
import { warningsOf } from "../replies/warnings.ts";
import { latest, PATIENCE_MS, repoOf, whileHeld } from "./held-claim.ts";
import { recordRun } from "./report-run.ts";

const SUMMARY_CHARS = 10_000;

const submitInput = z.object({
  claim_id: claimId,
  branch: branchName.describe("It must have been pushed"),
  summary: z.string("takes text").optional().describe(`Cut to ${SUMMARY_CHARS} characters`),
});
type Submission = z.infer<typeof submitInput>;

export const submitBranch = defineOperation({
  name: "submit_branch",
  description:
    "For a runner: opens the branch's pull request, or takes the open one, and reports pr_submitted. In a folder the branch itself is submitted.",
  effect: "writes",
  command: { words: ["claim_id", "branch"] },
  route: { method: "POST", path: "/api/claims/:claim_id/submit" },
  input: submitInput,
  async handler(input, context) {
    const found = changeable(await claimById(input.claim_id, context), undefined, context);
    if (!found.ok) return found;
    // By issue, so that a claim also waits for what its predecessor has under way.
    return context.editor.turns.run(`submission of ${keyOf(found.claim)}`, async () => {
      // Noted first, so that the work is found if the rest fails. It must not displace an open pull request's branch.
      const branch = pullsOf(found.claim).some(isOpen) ? undefined : input.branch;
      const heard = await recordRun(found.claim, { branch }, context);
      if (!heard.ok) return heard;
      const { claim } = heard;
      if (workStatus(claim) === "pr_merged") return show(claim);
      const { code } = context.source.writer;
      if (code) return whileHeld(claim, context, (signal) => submitPull(claim, input, code, signal, context));
      const report = { status: "pr_submitted" as const, submitsBranch: true, by: askerOf(context).by };
      const updated = await context.claims.update(claim, report);
      return updated.ok ? show(updated.claim) : updated;
    });
  },
});

async function submitPull(
  claim: Claim,
  { branch, summary }: Submission,
  code: CodeWriter,
  signal: AbortSignal,
  context: Context,
): Promise<Reply> {
  const { claims, pulls, clock } = context;
  const home = await repoOf(claim.internal.repo_id, claim, context);
  if (!home.ok) return home;
  const { repo } = home;

  const listed = await code.listPulls(repo, branch);
  const isSpent = (pull: BranchPull): boolean =>
    Date.parse(pull.ended_at ?? "") < beganAt(claim) ||
    pullsOf(claim).some((own) => own.state === "merged" && isSamePull(own, pullIn(repo, pull)));
  const earlier = listed.find(({ state }) => state === "open") ?? listed.find((pull) => !isSpent(pull));
  if (earlier?.state === "closed") {
    const message = `Pull request #${earlier.number} was closed without merging, so no other is opened. Reopen it, or call release_issue with outcome needs_human.`;
    return refuse("invalid_transition", message, { pr_url: earlier.url });
  }
  const other = earlier ? undefined : pullsOf(claim).find((pull) => isOpen(pull) && pull.stance !== "mentioned");
  if (other) {
    const message = "This claim has an open pull request from another branch. Push to that branch, and submit it.";
    return refuse("has_open_pr", message, { pr_url: other.url });
  }

  const fields = { title: pullTitle(undefined, claim), body: bodyOf(claim, summary), branch };
  const pull = earlier ?? (await code.openPull(repo, fields, { signal, listed }));
  const withPull = amendFor(pullIn(repo, pull), context);
  const amend = (held: Claim): Claim => withRun(withPull(held, "pr_submitted"), { branch });
  const updated = await claims.update(claim, { status: "pr_submitted", amend, by: askerOf(context).by });
  if (!updated.ok) return updated;
  if (!earlier) return show(updated.claim);
  const isRead = await within(clock, PATIENCE_MS, pulls.check(keyOf(claim)));
  const warning = !isRead && "The pull request could not be read, so attention may be of an earlier head.";
  return { ...show(await latest(claim, context)), warnings: warningsOf(warning) };
}

/** The keyword comes first, where nothing that the summary leaves open can swallow it. */
function bodyOf({ issue_number }: Claim, summary = ""): string {
  const said = inertText(visibleText(cutText(summary, SUMMARY_CHARS))).trim();
  return `Closes #${issue_number}\n\n${said}`.trim();
}

function show(claim: Claim): Success {
  const { claim_id, status, pr_url } = claim;
  return { ok: true, claim_id, status, pr_url, attention: attentionOf(claim) };
}
