import * as z from "zod";
import type { ReleaseOutcome } from "../claims/claim.ts";
import { type Clock, within } from "../util/clock.ts";
import { cutText } from "../util/cut-text.ts";
import { UserError } from "../util/errors.ts";
import { abortOf } from "./abort-of.ts";
import { createCleaner } from "./agents/environment.ts";
import { attempt, type Verdict } from "./attempt.ts";
import { Refused } from "./authority.ts";
import type { Piece } from "./feedback.ts";
import type { Entry } from "./ledger.ts";
import type { Slot } from "./slot.ts";
import { subjectOf, type Yard } from "./yard.ts";

const STOPPED: Verdict = { kind: "interrupted", why: "The runner was stopped." };
/** Long enough for an agent to be ended. */
const LAST_WAIT_MS = 15_000;
const REASON_CHARS = 1_500;
/** Enough for the feedback at several heads. */
const PIECES_REMEMBERED = 1_000;

/** Works on a claim in a slot, and draws the consequences. It rejects only if the runner itself has failed. */
export async function workOn(yard: Yard, slot: Slot, pieces: Piece[], stopping: AbortSignal): Promise<Verdict["kind"]> {
  const { ledger, watcher, pause } = yard;
  const { entry } = slot;
  const { rounds } = entry;
  const working = attempt(yard, slot, pieces).catch((error: unknown) => verdictFor(error, slot, yard));
  const found = (await unlessStuck(working, yard.clock, stopping)) ?? STOPPED;
  const verdict: Verdict =
    found.kind === "halted" && pause.singlesOut(entry.number) ? { ...found, kind: "failed" } : found;
  const isCutShort = verdict.kind === "halted" || verdict.kind === "interrupted";
  const isMereUpdate = pieces.length > 0 && pieces.every(({ isUpdate }) => isUpdate) && entry.rounds === rounds;
  const handled = [...entry.handled, ...pieces.map(({ key }) => key)].slice(-PIECES_REMEMBERED);
  if (pieces.length > 0 && !isCutShort) ledger.change(entry, { handled });
  if (verdict.kind === "halted") pause.begin(verdict.why);

  if (verdict.kind === "submitted") {
    watcher.ended(subjectOf(entry), "submitted", verdict.where);
  } else if (isMereUpdate && (verdict.kind === "failed" || verdict.kind === "unchanged")) {
    const why = cutText(verdict.why, REASON_CHARS);
    if (why) watcher.notice(`${subjectOf(entry).issue} could not catch up, and stays in review: ${why}`);
    return "unchanged";
  } else if (verdict.kind === "unchanged") {
    await slot.report("It changed nothing for the latest feedback.");
    watcher.notice(`${subjectOf(entry).issue}: nothing was changed for the feedback. ${cutText(verdict.why, 200)}`);
  } else if (!(isCutShort && entry.is_submitted) && !(slot.signal.aborted && !stopping.aborted)) {
    // A claim in review outlasts an interruption, and one that has ended elsewhere needs no release.
    await slot.report();
    await release(yard, entry, verdict.kind === "halted" ? "interrupted" : verdict.kind, verdict.why, stopping);
  }
  return verdict.kind;
}

/** If the daemon cannot be told now, the entry stays, and the next run takes it up. */
export async function release(
  yard: Yard,
  entry: Entry,
  outcome: ReleaseOutcome,
  why: string,
  stopping: AbortSignal,
): Promise<void> {
  const asked = { claim_id: entry.claim_id, outcome, reason: cutText(why, REASON_CHARS) || undefined };
  try {
    await yard.authority.insist("release_issue", asked, z.unknown(), stopping);
  } catch (error) {
    if (error instanceof Refused && ["claim_ended", "claim_not_found"].includes(`${error.reply.reason}`)) return;
    if (stopping.aborted) return;
    throw error;
  }
  await forget(yard, entry);
  yard.watcher.ended(subjectOf(entry), outcome, why);
}

/** Removes the worktree too, unless it holds anything that is not merged. */
export async function forget({ ledger, workshop, watcher }: Yard, entry: Entry, merged?: string): Promise<void> {
  const { branch, worktree: path } = entry;
  const isRemoved = branch && path && (await workshop.remove({ path, branch }, merged).catch(() => false));
  if (branch && merged && !isRemoved) watcher.notice(`The worktree of ${branch} is kept: it holds unmerged work.`);
  ledger.remove(entry);
}

/** A stop does not wait for git, which may be hanging on the network. */
async function unlessStuck<T>(work: Promise<T>, clock: Clock, stopping: AbortSignal): Promise<T | undefined> {
  using stopped = abortOf(stopping);
  await Promise.race([work.catch(() => undefined), stopped]);
  return within(clock, LAST_WAIT_MS, work);
}

async function verdictFor(error: unknown, { signal }: Slot, { workshop, secrets }: Yard): Promise<Verdict> {
  if (signal.aborted) return STOPPED;
  if (!(error instanceof UserError)) throw error;
  if (error instanceof Refused && error.reply.pr_url !== undefined) return { kind: "needs_human", why: error.message };
  // Git's words include those of its hooks.
  const why = createCleaner(secrets, {})(error.message);
  const isOfTheRunner = error instanceof Refused && ["unauthorized", "forbidden"].includes(`${error.reply.reason}`);
  const isGitWell = await workshop.check().then(
    () => true,
    () => false,
  );
  return { kind: isOfTheRunner || !isGitWell ? "halted" : "failed", why };
}
