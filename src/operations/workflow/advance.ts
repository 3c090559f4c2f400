import * as z from "zod";
import type { Claim } from "../../claims/claim.ts";
import { hasEnded, workStatus } from "../../claims/claim.ts";
import type { StatusUpdate } from "../../claims/claim-manager.ts";
import type { Pull } from "../../claims/pull.ts";
import { claimEnded } from "../../claims/refusals.ts";
import { withLine } from "../../text/body-edits.ts";
import { bodyLinks } from "../../text/body-links.ts";
import type { Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import type { Move } from "../../workflow/moves.ts";
import { branchFor, nextPhases, planMove } from "../../workflow/moves.ts";
import { MOVES_KEPT, moverOf, phaseOf, phasesTable } from "../../workflow/records.ts";
import { overrules } from "../../workflow/reviews.ts";
import { longText, requestId } from "../backlog/common.ts";
import { refuseForeignLinks } from "../backlog/guards.ts";
import { askerOf } from "../catalogue/auditing.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { amendFor, pullIn, pullNamed, pullTitle } from "../core/pull-reports.ts";
import { agentId, branchName, claimId, flag, LIMITS, oneOf, text } from "../input/fields.ts";
import { changeable, claimById } from "../lookup/claim-lookup.ts";
import { phaseNamed } from "../lookup/phase-lookup.ts";
import { artifactsOf, showReview } from "../replies/inherited-work.ts";
import { verdictInWords } from "../replies/verdicts.ts";
import { warningsOf } from "../replies/warnings.ts";
import { showPhase } from "./present.ts";
import type { Subject } from "./subject.ts";
import { subjectOf } from "./subject.ts";

const advanceInput = z.object({
  claim_id: claimId,
  phase: text(50).optional().describe("Default: the next"),
  justification: text(LIMITS.note).optional().describe("For skipping a phase"),
  tests_passed: flag,
  verdict: oneOf(["ready", "blocked"]).optional(),
  branch: branchName.optional(),
  pr_title: text(256).optional(),
  pr_body: longText.optional(),
  pr_url: text(LIMITS.url).optional().describe("If you opened it yourself"),
  note: text(LIMITS.note).optional(),
  agent_id: agentId.optional(),
  request_id: requestId,
});
type Advance = z.infer<typeof advanceInput>;

export const advanceWorkflow = defineOperation({
  name: "advance_workflow",
  toolset: "workflow",
  description:
    "Moves your claimed issue to its next phase, or the one named, and is a heartbeat. The branch phase creates the branch, and pr opens the pull request. gate_failed says what is missing.",
  effect: "writes",
  route: { method: "POST", path: "/api/claims/:claim_id/advance" },
  command: { words: ["claim_id", "phase"] },
  input: advanceInput,
  async handler(input, context) {
    const subject = await subjectOf(input, context);
    return subject.ok
      ? context.editor.turns.run(`phase of ${subject.key}`, () => advance(subject, input, context))
      : subject;
  },
});

async function advance(subject: Subject, input: Advance, context: Context): Promise<Reply> {
  const { store, claims, workflows } = context;
  const found = changeable(await claimById(input.claim_id, context), input.agent_id, context);
  if (!found.ok) return found;
  const { claim } = found;
  if (hasEnded(claim)) return claimEnded(claim);

  const workflow = workflows.of(subject.repo.name);
  const progress = store.state.row(phasesTable, subject.key);
  const from = phaseOf(workflow, progress?.phase);
  const wanted =
    input.phase &&
    (phaseNamed(
      input.phase,
      workflow.phases.map(({ id }) => id),
    ) ??
      input.phase);
  const request = input.request_id ?? context.id;
  const last_request = request && `${claim.claim_id} ${request}`;
  // Naming the present phase is a heartbeat, unless it brings a pull request, such as one to replace the last.
  const bringsPull =
    input.pr_url !== undefined || (input.pr_title !== undefined && workStatus(claim) !== "pr_submitted");
  const isRepeat =
    (wanted === from && !bringsPull) || (last_request !== undefined && last_request === progress?.last_request);
  const review = progress?.review && { ...progress.review, untold: undefined };
  const isNews = progress !== undefined && review !== undefined && progress.review?.untold === claim.claim_id;
  if (isRepeat) {
    const alongside = isNews ? [phasesTable.put(subject.key, { ...progress, review })] : [];
    return report(claim, subject, { note: input.note, alongside }, context);
  }
  if (isNews && overrules(review, wanted)) {
    // If this reply is lost, the call's retry must not make the move either.
    const told = { ...progress, review, last_request: context.id && `${claim.claim_id} ${context.id}` };
    const heard = await report(claim, subject, { alongside: [phasesTable.put(subject.key, told)] }, context);
    const message = `No move was made: the issue ${verdictInWords(review)} Read review, and go on from there.`;
    return heard.ok ? refuse("gate_failed", message, { phase: from, missing: [], review: showReview(review) }) : heard;
  }

  const move = planMove(workflow, from, wanted, { ...input, artifacts: artifactsOf(subject.key, context) });
  if (!move) {
    const allowed = [
      ...nextPhases(workflow, from),
      ...workflow.phases.filter((phase) => phase.from_anywhere && phase.id !== from).map(({ id }) => id),
    ];
    return refuse("gate_failed", `${from} leads to ${allowed.join(" or ") || "no other phase"}.`, {
      phase: from,
      allowed,
      missing: [],
    });
  }
  const branch = input.branch ?? progress?.branch ?? branchFor(move, claim.issue_number, claim.issue_title);
  const missing = [...move.missing, ...missingForAction(move, { ...input, branch }, context)];
  if (missing.length > 0)
    return refuse("gate_failed", `Going from ${from} to ${move.to.id} needs: ${missing.join(", ")}.`, {
      phase: from,
      missing,
    });

  const foreign = refuseForeignLinks(`${input.pr_title ?? ""}\n\n${input.pr_body ?? ""}`, "", context);
  if (foreign) return foreign;
  const given = input.pr_url === undefined ? {} : { pull: pullNamed(input.pr_url, claim, context) };
  const outcome = { ...given, ...(await act(move, subject, { ...input, branch }, claim, context)) };
  const { justification, verdict } = input;
  const made = {
    phase: move.to.id,
    agent_id: claim.agent_id,
    timestamp: claims.timestamp(),
    skipped: move.skipped.length > 0 ? move.skipped : undefined,
    justification,
    verdict,
  };
  const moves = [...(progress?.moves ?? []), made].slice(-MOVES_KEPT);
  const row = phasesTable.put(subject.key, {
    phase: move.to.id,
    branch,
    moves,
    last_request,
    mover: moverOf(progress, claim, from, move.finishes),
    review: move.finishes ? undefined : review,
    was_reopened: subject.repo.issues.get(subject.number)?.state_reason === "reopened" || undefined,
  });
  return report(claim, subject, { ...outcome, note: input.note, alongside: [row] }, context);
}

function missingForAction({ to }: Move, { branch, pr_url }: Advance, { source }: Context): string[] {
  if (to.action !== "open_pull_request" || pr_url !== undefined) return [];
  return !source.writer.code ? ["pr_url"] : branch === undefined ? ["branch"] : [];
}

type News = Pick<StatusUpdate, "note" | "alongside"> & { pull?: Pull; warning?: string };

/** Does at the source what entering the phase calls for. Doing it again does no harm. */
async function act(
  { to }: Move,
  { repo: home, number }: Subject,
  input: Advance,
  claim: Claim,
  context: Context,
): Promise<News> {
  const { code } = context.source.writer;
  const { branch = "", pr_url, pr_title, pr_body = "" } = input;
  if (to.action === "create_branch") {
    await code?.createBranch(home, branch);
    return { warning: code ? undefined : "A folder has no branches to create. Create it with git." };
  }
  if (to.action !== "open_pull_request" || pr_url !== undefined || !code) return {};
  const body = bodyLinks(pr_body).closes.includes(`#${number}`)
    ? pr_body
    : withLine(pr_body, `Closes #${number}`, true);
  const pull = await code.openPull(home, { title: pullTitle(pr_title, claim), body, branch });
  return { pull: pullIn(home, pull) };
}

/** The claim's heartbeat, stored together with the move, so that a claim that has ended meanwhile moves nothing. */
async function report(
  claim: Claim,
  subject: Subject,
  { warning, pull, ...news }: News,
  context: Context,
): Promise<Reply> {
  const { claims } = context;
  const { by } = askerOf(context);
  const work = workStatus(claim) === "claimed" ? "in_progress" : workStatus(claim);
  const status = pull && work === "in_progress" ? "pr_submitted" : work;
  if (status === "pr_submitted" && workStatus(claim) === "claimed")
    await claims.update(claim, { status: "in_progress", by });
  const updated = await claims.update(claim, { status, by, amend: amendFor(pull, context), ...news });
  return updated.ok
    ? {
        ...showPhase(subject, context),
        status: updated.claim.status,
        pr_url: updated.claim.pr_url,
        warnings: warningsOf(warning),
      }
    : updated;
}
