import * as z from "zod";
import { inertText } from "../text/inert-text.ts";
import { cutText } from "../util/cut-text.ts";
import { UserError } from "../util/errors.ts";
import type { TurnResult } from "./agents/agent.ts";
import { conflictsIn, type Piece } from "./feedback.ts";
import { fenced } from "./fenced.ts";
import { CommitRefused } from "./git/commit.ts";
import type { Worktree } from "./git/workshop.ts";
import { type Job, jobSchema } from "./job.ts";
import { promptFor } from "./prompt.ts";
import { changesSection } from "./resuming.ts";
import { catchUp, isOvertaken } from "./rivals.ts";
import type { Slot } from "./slot.ts";
import { isOverBudget, type Yard } from "./yard.ts";

/** How a slot's work on a claim ended. `halted` is no issue's fault, and `unchanged` is rework that changed nothing. */
export type Verdict =
  | { kind: "submitted"; where: string }
  | { kind: "failed" | "already_done" | "needs_human" | "halted" | "interrupted" | "unchanged"; why: string };

const ENDS: Partial<Record<TurnResult["end"], string>> = {
  stalled: "The agent fell silent and was ended.",
  timed_out: "The agent ran out of time and was ended.",
};
const SUMMARY_CHARS = 10_000;
const submissionSchema = z.object({ pr_url: z.string().optional() });

/** Takes a claim from its worktree to its submission, or to the reason why not. With `pieces`, it is rework. */
export async function attempt(yard: Yard, slot: Slot, pieces: Piece[]): Promise<Verdict> {
  const { options, authority, workshop, ledger } = yard;
  const { entry, signal } = slot;
  slot.enter("preparing");
  if (entry.summary !== undefined) return submit(yard, slot);
  const asked = { claim_id: entry.claim_id, allow_untrusted: options.allowUntrusted };
  const job = await authority.insist("get_job", asked, jobSchema, signal);
  const branch = entry.branch ?? (await workshop.branchFor(entry.number, job.title, job.branch));
  ledger.change(entry, { branch });
  await slot.report();
  const tree = await workshop.open(branch);
  ledger.change(entry, { worktree: tree.path });
  const hadWork = !tree.isNew || entry.is_submitted || job.previous_attempts ? await workshop.hasWork(tree) : false;

  if (options.setup !== undefined && (tree.isNew || !entry.is_set_up)) {
    const failure = await workshop.disregarding(tree, () => slot.failureOf(options.setup, tree));
    // On a fresh branch it would fail for every issue alike.
    if (failure !== undefined) return { kind: hadWork ? "failed" : "halted", why: `--setup failed: ${failure}` };
    ledger.change(entry, { is_set_up: true });
  }
  const conflicts = pieces.some(({ text }) => text === undefined) ? await catchUp(yard, entry, tree) : [];
  const feedback = [
    ...(conflicts.length > 0 ? [conflictsIn(conflicts)] : []),
    ...pieces.flatMap(({ text }) => text ?? []),
  ];
  const needsAgent = pieces.length === 0 || feedback.length > 0;
  if (pieces.length > 0 && needsAgent && entry.reworks >= options.maxRounds) {
    return { kind: "needs_human", why: `It still needs work after ${entry.reworks} rounds. ${feedback[0]}` };
  }
  return work(yard, slot, { job, tree, hadWork, needsAgent, feedback: feedback.join("\n\n") || undefined });
}

interface Start {
  job: Job;
  tree: Worktree;
  /** Whether the branch held an earlier attempt's work. */
  hadWork: boolean;
  needsAgent: boolean;
  feedback?: string;
}

/** Runs the agent until its work passes, giving each objection back to it. */
async function work(yard: Yard, slot: Slot, start: Start): Promise<Verdict> {
  const { options, workshop, ledger } = yard;
  const { entry } = slot;
  const { job, tree, hadWork } = start;
  // What a failed attempt left is no work by itself. A check or the agent must vouch for it.
  const isSuspect =
    hadWork && !entry.is_submitted && job.previous_attempts?.some(({ outcome }) => outcome !== "interrupted");
  const suspect = isSuspect && options.check === undefined ? await workshop.fingerprint(tree) : undefined;
  let { feedback, needsAgent } = start;
  const changes = entry.is_submitted ? undefined : await changesSection(job, workshop);
  let summary = "";
  for (let retries = 0; ; retries++) {
    if (needsAgent) {
      const parts = { template: options.template, branch: tree.branch, check: options.check, feedback, changes };
      const prompt = promptFor({ ...job, overlaps: await slot.overlaps(job.overlaps) }, parts);
      const turn = await slot.takeTurn(tree, prompt);
      if (turn.end === "unavailable") return { kind: "halted", why: turn.lastWords };
      const isRework = entry.is_submitted === true && retries === 0;
      if (feedback) ledger.change(entry, { rounds: entry.rounds + 1, reworks: entry.reworks + Number(isRework) });
      const isUnvouched = suspect && turn.outcome !== "already_done" && suspect === (await workshop.fingerprint(tree));
      const hasWork = !isUnvouched && (await workshop.hasWork(tree));
      const verdict = verdictOn(turn, hasWork, options.check !== undefined);
      if (verdict) return verdict;
      summary = [summary, turn.lastWords].filter(Boolean).join("\n\n");
    }
    const delivered = await deliver(yard, slot, tree);
    if ("head" in delivered) {
      if (entry.is_submitted && delivered.head === entry.head) return { kind: "unchanged", why: summary };
      ledger.change(entry, { head: delivered.head, summary });
      return submit(yard, slot);
    }
    if (retries >= options.maxRounds) return { kind: "needs_human", why: delivered.objection };
    if (isOverBudget(yard)) return { kind: "interrupted", why: "The run's budget is spent." };
    [feedback, needsAgent] = [delivered.objection, true];
  }
}

/** Undefined if there is work to submit. An exit code alone proves nothing, but only a check can vouch for a crash's work. */
function verdictOn({ end, outcome, lastWords }: TurnResult, hasWork: boolean, hasCheck: boolean): Verdict | undefined {
  const because = (cause: string): string => [lastWords, cause].filter(Boolean).join("\n\n");
  if (ENDS[end]) return { kind: "failed", why: `${ENDS[end]} ${lastWords}`.trim() };
  if (outcome === "needs_human" || (outcome && !hasWork)) return { kind: outcome, why: lastWords };
  if (!hasWork) return { kind: "failed", why: lastWords || "The agent changed nothing." };
  return end === "failed" && !hasCheck
    ? { kind: "failed", why: because("The agent failed. Its work is kept.") }
    : undefined;
}

/** Catches up, checks, commits and pushes. An objection is something that the agent can mend. */
async function deliver(yard: Yard, slot: Slot, tree: Worktree): Promise<{ head: string } | { objection: string }> {
  const { options, workshop } = yard;
  const { entry } = slot;
  slot.enter("checking");
  // Rework catches up once it is in review again: here a merge would pass for an answer to the feedback.
  if (!entry.is_submitted && (await isOvertaken(yard, entry, tree))) {
    const objection = await commit(yard, slot, tree);
    if (objection !== undefined) return { objection };
    const conflicts = await catchUp(yard, entry, tree);
    if (conflicts.length > 0) return { objection: conflictsIn(conflicts) };
  }
  const failure =
    options.check === undefined
      ? undefined
      : await workshop.disregarding(tree, () => slot.failureOf(options.check, tree));
  if (failure !== undefined) return { objection: `The check \`${options.check}\` failed:\n${fenced(failure)}` };
  slot.enter("submitting");
  const objection = await commit(yard, slot, tree);
  if (objection !== undefined) return { objection };
  const pushed = await workshop.push(tree);
  if (pushed.kind === "pushed") return pushed;
  if (pushed.kind === "refused") throw new UserError(pushed.why);
  return { objection: conflictsIn(await catchUp(yard, entry, tree)) };
}

/** Gives the objection, if there is one. */
async function commit({ workshop }: Yard, slot: Slot, tree: Worktree): Promise<string | undefined> {
  try {
    const unresolved = await workshop.commit(tree, messageFor(slot));
    return unresolved.length > 0 ? conflictsIn(unresolved) : undefined;
  } catch (error) {
    if (error instanceof CommitRefused) return error.message;
    throw error;
  }
}

/** A commit's message can close issues too, so the title is passed on inert. */
function messageFor({ entry }: Slot): string {
  return entry.is_submitted ? `Rework for #${entry.number}` : `${inertText(entry.title)} (#${entry.number})`;
}

async function submit({ authority, ledger }: Yard, slot: Slot): Promise<Verdict> {
  const { entry, signal } = slot;
  const { claim_id, branch = "", summary } = entry;
  await slot.readPaths();
  await slot.report();
  const asked = { claim_id, branch, summary: summary && cutText(summary, SUMMARY_CHARS) };
  const { pr_url } = await authority.insist("submit_branch", asked, submissionSchema, signal);
  ledger.change(entry, { summary: undefined, is_submitted: true });
  return { kind: "submitted", where: pr_url ?? branch };
}
