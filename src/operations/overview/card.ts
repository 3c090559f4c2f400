import { hasRole, mayChange } from "../../access/caller.ts";
import { attentionOf, type Claim, hasEnded, keyOf, toRecord } from "../../claims/claim.ts";
import type { Entry } from "../../queue/entry.ts";
import { sizeOf } from "../../queue/size.ts";
import { phasesTable } from "../../workflow/records.ts";
import { enteredAt, isReview } from "../../workflow/reviews.ts";
import { refuseOthersWork } from "../backlog/guards.ts";
import type { Context } from "../catalogue/operation.ts";
import { whyOnHold } from "../replies/because.ts";
import { labelsOf, titleOf } from "../replies/issue-text.ts";
import { nameOfTarget } from "../replies/names.ts";
import { hindranceOf } from "../replies/readiness.ts";
import { shownPhase } from "../replies/relations.ts";
import { staleAt } from "../replies/show-claim.ts";
import { colorsOf } from "./colors.ts";
import type { Card, Column } from "./shapes.ts";
import { workOf } from "./work.ts";

const BLOCKERS_SHOWN = 3;

/** An open issue that nobody holds, or a claim. */
export type Subject = Entry | Claim;

/** The one place where a card is made. */
export function cardOf(subject: Subject, context: Context): Card {
  const { queue, mirror } = context;
  const claim = "claim_id" in subject ? subject : undefined;
  const key = "claim_id" in subject ? keyOf(subject) : subject.key;
  const entry = queue.entry(key);
  return {
    repo: "claim_id" in subject ? mirror.repoNameOf(subject) : subject.repo.name,
    issue_number: "claim_id" in subject ? subject.issue_number : subject.number,
    title: titleOf(entry?.issue ?? { title: claim?.issue_title ?? "" }),
    labels: entry ? labelsOf(entry.issue) : [],
    label_colors: entry && colorsOf(entry, context),
    priority: entry?.priority,
    size: entry && sizeOf(entry.issue),
    pinned: entry?.isPinned,
    may_edit: (entry && mayEdit(entry, context)) || undefined,
    on_hold: entry?.notReady && whyOnHold(entry, context),
    phase: shownPhase(entry, context),
    in_review_since: entry && isReview(entry.phase) ? enteredAt(context.store.state.row(phasesTable, key)) : undefined,
    created_at: entry?.issue.created_at,
    ...(claim ? undefined : entry && hindranceOf(entry, context)),
    blocked_by: entry?.standing === "blocked" ? openBlockers(key, context) : undefined,
    attempts: entry?.parking?.failures || undefined,
    claim: claim && holderOf(claim, context),
    work: claim && workOf(claim, context),
  };
}

export function columnOf(subjects: Subject[], limit: number, context: Context): Column {
  return { total: subjects.length, cards: subjects.slice(0, limit).map((subject) => cardOf(subject, context)) };
}

/** What needs a person comes first, and then the oldest. */
export function byUrgency(a: Claim, b: Claim): number {
  const trouble = (claim: Claim): number => Number(claim.status === "stale" || attentionOf(claim) !== undefined);
  return trouble(b) - trouble(a) || Number(a.claimed_at > b.claimed_at) - Number(a.claimed_at < b.claimed_at);
}

function holderOf(claim: Claim, context: Context): Card["claim"] {
  const { claim_id, agent_id, status, claimed_at, last_updated, pr_url, attention, holder_gone } = toRecord(claim);
  const isActive = !hasEnded(claim);
  return {
    ...{ claim_id, agent_id, status, claimed_at, last_updated, pr_url, attention, holder_gone },
    stale_at: isActive ? staleAt(claim, context) : undefined,
    may_release: isActive && mayChange(context.caller, claim),
  };
}

function mayEdit(entry: Entry, context: Context): boolean {
  return entry.standing !== "done" && hasRole(context.caller, "agent") && !refuseOthersWork(entry, context);
}

function openBlockers(key: string, context: Context): string[] {
  return (context.queue.graph.get(key)?.blockers ?? [])
    .filter(({ state }) => state !== "closed")
    .slice(0, BLOCKERS_SHOWN)
    .map(({ target }) => nameOfTarget(target, context));
}
