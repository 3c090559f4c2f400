import * as z from "zod";
import type { Claim } from "../../claims/claim.ts";
import { type Outcome, type Refusal, type Reply, refuse } from "../../util/refusal.ts";
import { branchFor, type Move } from "../../workflow/moves.ts";
import { MOVES_KEPT, moverOf, type Progress, phaseOf, phasesTable, type Review } from "../../workflow/records.ts";
import { enteredAt, isReview, phasesAhead, phasesBehind, planVerdict } from "../../workflow/reviews.ts";
import { type Located, oneIssue } from "../backlog/common.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { flag, LIMITS, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { phaseNamed } from "../lookup/phase-lookup.ts";
import { artifactsOf } from "../replies/inherited-work.ts";
import { titleOf } from "../replies/issue-text.ts";
import { decisionOf, findOpen } from "../steering/common.ts";
import { showPhase } from "./present.ts";

const reason = text(LIMITS.note).describe("Its holder, or the next one, is told it");
const verdictInput = z.object({
  ...oneIssue,
  phase: z
    .string("takes the phase that you reviewed, such as spec_review")
    .min(1)
    .max(50)
    .describe("The phase that you reviewed"),
  reason: reason.optional(),
  to: text(50).optional().describe("The phase to go to, if not the usual one"),
  since: text(50).optional().describe("When it entered that phase, so that a later round is refused"),
  tests_passed: flag,
});
type Asked = z.infer<typeof verdictInput> & Pick<Review, "verdict">;

export const approvePhase = defineOperation({
  name: "approve_phase",
  description: "Approves an issue's review phase, whoever holds it. The gates of the next phase still apply.",
  effect: "writes",
  role: "admin",
  audit: false,
  command: { name: "approve", words: ["issue", "phase", "reason"] },
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/approve" },
  input: verdictInput,
  handler: (input, context) => decide({ ...input, verdict: "approved" }, context),
});

export const sendBackPhase = defineOperation({
  name: "send_back_phase",
  description: "Sends an issue back from its review phase, whoever holds it. The reason goes with it.",
  effect: "writes",
  role: "admin",
  audit: false,
  command: { name: "send-back", words: ["issue", "phase", "reason"] },
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/send-back" },
  input: verdictInput.extend({ reason }),
  handler: (input, context) => decide({ ...input, verdict: "sent_back" }, context),
});

async function decide(input: Asked, context: Context): Promise<Reply> {
  const { editor, claims, store, workflows } = context;
  const place = await findOpen(input, context);
  if (!place.ok) return place;
  const known = workflows.of(place.repo.name).phases.map(({ id }) => id);
  const reviews = known.filter(isReview);
  const phase = phaseNamed(input.phase, reviews);
  if (phase === undefined)
    return invalid(
      "phase",
      reviews.length > 0
        ? `takes one of ${reviews.join(", ")}.`
        : "takes a phase whose name ends in _review, and this repo's workflow has none.",
    );
  const asked = { ...input, phase, to: input.to && (phaseNamed(input.to, known) ?? input.to) };

  return editor.turns.run(`phase of ${place.key}`, async () => {
    const shown = (): Reply => ({ ...showPhase(place, context), holder: store.state.claimOn(place.key)?.agent_id });
    const progress = store.state.row(phasesTable, place.key);
    if (isRepeat(asked, progress)) return { ...shown(), already_decided: true };
    const planned = refuseMovedOn(asked, place, progress, context) ?? plan(asked, place, progress, context);
    if (!planned.ok) return planned;
    const { move } = planned;
    const created = asked.verdict === "approved" ? branchFor(move, place.number, titleOf(place.issue)) : undefined;
    const branch = progress?.branch ?? created;
    if (created && branch) await context.source.writer.code?.createBranch(place.repo, branch);
    // A release writes the same row, under the issue's mutex.
    await claims.withIssue(place.key, (held) => record({ ...asked, to: move.to.id, branch }, place, held, context));
    return shown();
  });
}

/** The second half of a double click finds its own verdict as the last move. */
function isRepeat({ verdict, phase, to, reason, since }: Asked, progress: Progress | undefined): boolean {
  const { review, moves = [] } = progress ?? {};
  if (review?.verdict !== verdict || review.phase !== phase || review.reason !== reason) return false;
  const isSameRound = since === undefined || since === moves.at(-2)?.timestamp;
  return moves.at(-1)?.verdict === verdict && (to ?? review.to) === review.to && isSameRound;
}

function refuseMovedOn(
  asked: Asked,
  { repo, number }: Located,
  progress: Progress | undefined,
  context: Context,
): Refusal | undefined {
  const phase = phaseOf(context.workflows.of(repo.name), progress?.phase);
  const since = enteredAt(progress);
  if (phase === asked.phase && (asked.since ?? since) === since) return undefined;
  const where =
    phase === asked.phase ? `has entered ${phase} again since you looked` : `is in ${phase}, not ${asked.phase}`;
  return refuse("invalid_transition", `${repo.name}#${number} ${where}. Nothing was changed.`, { phase, since });
}

function plan(
  asked: Asked,
  { key, repo }: Located,
  progress: Progress | undefined,
  context: Context,
): Outcome<{ move: Move }> {
  const { verdict, phase, tests_passed } = asked;
  const workflow = context.workflows.of(repo.name);
  const held = context.store.state.claimOn(key);
  const isWithAuthor = held !== undefined && held.claim_id === progress?.mover?.claim_id;
  const allowed = verdict === "approved" ? phasesAhead(workflow, phase) : phasesBehind(workflow, phase, isWithAuthor);
  const to = allowed.find((id) => id === (asked.to ?? id));
  const move =
    to && planVerdict(workflow, { verdict, phase, to }, { artifacts: artifactsOf(key, context), tests_passed });
  if (!move) {
    const message = `${phase} leads ${verdict === "approved" ? "on" : "back"} to ${allowed.join(" or ") || "no other phase"}.`;
    return refuse("gate_failed", message, { phase, allowed, missing: [] });
  }
  if (verdict === "approved" && move.to.action === "open_pull_request") {
    const message = `Going to ${to} opens a pull request, which belongs to a claim. Its holder must call advance_workflow.`;
    return refuse("gate_failed", message, { phase, missing: ["claim_id"] });
  }
  const { missing } = move;
  return missing.length === 0
    ? { ok: true, move }
    : refuse("gate_failed", `Going from ${phase} to ${to} needs: ${missing.join(", ")}.`, { phase, missing });
}

/** The move and its audit entry are one commit. */
function record(
  { verdict, phase, to, reason, branch }: Asked & { to: string; branch?: string },
  { key, repo, number, issue }: Located,
  held: Claim | undefined,
  context: Context,
): Promise<void> {
  const { store, caller } = context;
  const { by, since: timestamp } = decisionOf(context, reason);
  const progress = store.state.row(phasesTable, key);
  const made = { phase: to, agent_id: by, timestamp, verdict, justification: reason };
  const row = phasesTable.put(key, {
    ...progress,
    phase: to,
    branch,
    moves: [...(progress?.moves ?? []), made].slice(-MOVES_KEPT),
    // A holder whose phase a person has finished has not failed by letting go.
    mover: held ? moverOf(progress, held, phase, true) : progress?.mover,
    was_reopened: issue.state_reason === "reopened" || undefined,
    review: { verdict, phase, to, by, timestamp, reason, untold: held?.claim_id },
  });
  const audit = {
    timestamp,
    action: (verdict === "approved" ? approvePhase : sendBackPhase).name,
    transport: caller.transport,
    key: caller.key,
    repo: repo.name,
    issue_number: number,
    claim_id: held?.claim_id,
    subject: `${phase} to ${to}`,
  };
  return store.commit([row, { audit }]);
}
