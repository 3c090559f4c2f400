import { wantsSmallReplies } from "../../access/caller.ts";
import { attentionOf, type Claim, type ClaimRecord, issueName, keyOf } from "../../claims/claim.ts";
import type { Attempts } from "../../lifecycle/attempts.ts";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { leftPullsOf } from "../../lifecycle/left-behind.ts";
import { awaitsOthers } from "../../lifecycle/turn.ts";
import { sizeOf } from "../../queue/size.ts";
import { visiblePlainText, visibleText } from "../../text/hidden-text.ts";
import { withoutMarkers } from "../../text/markers.ts";
import { type Authored, type Issue, isOutsider, type Size } from "../../types.ts";
import { isoTime } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import type { Success } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import type { Context } from "../catalogue/operation.ts";
import { inheritedWork } from "./inherited-work.ts";
import { MAX_MCP_REPLY_BYTES } from "./paging.ts";
import { relationWarnings, whyOf } from "./relations.ts";
import { warningsOf } from "./warnings.ts";

const GRANT_BODY_CHARS = 4_000;
const SMALL_BODY_BYTES = 8_000;
/** GitHub's own limit. A file's title may be longer. */
const TITLE_CHARS = 256;
const LABELS_SHOWN = 50;
const LABEL_CHARS = 50;
const LABELS_BYTES = 3_000;
/** So few always fit. */
const FEW_LABELS = 9;
const URL_CHARS = 300;
/** For what is added to a grant afterwards. */
const RESERVED_BYTES = 1_500;
const OTHER_CLAIMS_SHOWN = 5;
const SMALL_RECORD_BYTES = 8_000;

export function titleOf(issue: Pick<Issue, "title">): string {
  return cutText(visiblePlainText(issue.title), TITLE_CHARS);
}

export interface Readable {
  body: string;
  untrusted?: true;
  hidden_text_removed?: true;
}

/** An issue's or comment's body as a person sees it. Agents hold write access, so they are told how far to trust it. */
export function readable(text: Authored & { title?: string; body: string }): Readable {
  const { title = "" } = text;
  const written = withoutMarkers(text.body);
  const body = visibleText(written);
  const removed = body.length < written.length || visiblePlainText(title).length < title.length;
  return { body, untrusted: isOutsider(text) || undefined, hidden_text_removed: removed || undefined };
}

/** The same marks for a row, which shows no body. */
export function trustOf(issue: Issue): Omit<Readable, "body"> {
  const { body: _, ...trust } = readable({ ...issue, body: "" });
  return trust;
}

export function labelsOf(issue: Issue): string[] {
  const labels = issue.labels.slice(0, LABELS_SHOWN).map((label) => cutText(visiblePlainText(label), LABEL_CHARS));
  while (labels.length > FEW_LABELS && jsonBytes(labels) > LABELS_BYTES) labels.pop();
  return labels;
}

/** Undefined while the claim waits for a review, since it cannot go stale then. */
export function staleAt(claim: Claim, { settings }: Context): string | undefined {
  return awaitsOthers(claim)
    ? undefined
    : isoTime(Date.parse(claim.last_updated) + settings.CLAIM_TIMEOUT_MINUTES * 60_000);
}

/** What a grant shows of its issue alone, which can be worked out before the claim is stored. */
export interface CleanIssue {
  from: Issue;
  title: string;
  labels: string[];
  size: Size | undefined;
  text: Readable;
}

export function cleanIssue(issue: Issue): CleanIssue {
  return { from: issue, title: titleOf(issue), labels: labelsOf(issue), size: sizeOf(issue), text: readable(issue) };
}

/** All that an agent needs to start, with no second call. */
export function showGrant(
  claim: Claim,
  context: Context,
  warnings: (string | undefined)[] = [],
  ready?: CleanIssue,
): Success {
  const entry = context.queue.entry(keyOf(claim));
  const others = context.pulls
    .needingAttention(claim.agent_id)
    .filter((other) => other.claim_id !== claim.claim_id && inScopes(context.caller.scopes, other.repo))
    .slice(0, OTHER_CLAIMS_SHOWN);
  const clean = entry && (ready?.from === entry.issue ? ready : cleanIssue(entry.issue));
  const text = clean?.text;
  const body = cutText(
    text?.body ?? "",
    GRANT_BODY_CHARS,
    wantsSmallReplies(context.caller) ? SMALL_BODY_BYTES : undefined,
  );
  const attempts = context.store.state.row(attemptsTable, keyOf(claim));
  const grant: Success = {
    ok: true,
    claim_id: claim.claim_id,
    status: claim.status,
    issue: issueName(claim),
    repo: claim.repo,
    issue_number: claim.issue_number,
    title: clean?.title ?? claim.issue_title,
    url: entry?.issue.url,
    labels: clean?.labels ?? [],
    priority: entry?.priority,
    size: clean?.size,
    body,
    body_truncated: (text && body.length < text.body.length) || undefined,
    untrusted: text?.untrusted,
    hidden_text_removed: text?.hidden_text_removed,
    why: entry && whyOf(entry, context),
    overlaps: context.store.state.overlapsOf(claim),
    previous_attempts: attempts?.latest.length ? attempts.latest : undefined,
    previous_pull_requests: attempts && showLeftPulls(attempts),
    needs_attention:
      others.length > 0
        ? others.map((other) => ({ claim_id: other.claim_id, issue: issueName(other), attention: attentionOf(other) }))
        : undefined,
    stale_at: staleAt(claim, context),
    warnings: warningsOf(
      ...warnings,
      ...(entry ? relationWarnings(entry, context) : []),
      entry ? context.freshness.warning(entry.repo) : "The issue is not in the mirror. Call get_issue_details.",
      context.project.warning(),
    ),
  };
  const room = (): number => MAX_MCP_REPLY_BYTES - RESERVED_BYTES - jsonBytes(grant);
  Object.assign(grant, inheritedWork(claim, room, context));
  // A grant that was too long to send would be a claim that its holder never hears of. Only what others left can do that.
  if (!(attempts || grant.overlaps || "phase" in grant) || !wantsSmallReplies(context.caller) || room() >= 0)
    return grant;
  return { ...grant, body: cutText(body, GRANT_BODY_CHARS, jsonBytes(body) + room()), body_truncated: true };
}

function showLeftPulls(attempts: Attempts): object[] | undefined {
  const shown = leftPullsOf(attempts)
    .filter(({ at }) => at !== undefined)
    .slice(-OTHER_CLAIMS_SHOWN)
    .map(({ url, state, draft, needs }) => ({
      pr_url: cutText(url, URL_CHARS, URL_CHARS),
      state,
      draft,
      attention: needs,
    }));
  return shown.length > 0 ? shown : undefined;
}

/** The claim under its repo's present name. For a model, a long history loses its oldest entries. */
export function showClaim(claim: Claim, context: Context): ClaimRecord & { history_truncated?: true } {
  const record = {
    ...context.store.state.recordOf(claim),
    repo: context.mirror.repoNameOf(claim),
  };
  if (!wantsSmallReplies(context.caller)) return record;
  record.pr_urls &&= record.pr_urls.map((url) => cutText(url, URL_CHARS, URL_CHARS));
  let room = Math.min(SMALL_RECORD_BYTES, 2 * SMALL_RECORD_BYTES - jsonBytes({ ...record, status_history: [] }));
  const lastDropped = record.status_history.findLastIndex((entry) => {
    room -= jsonBytes(entry);
    return room < 0;
  });
  if (lastDropped === -1) return record;
  return { ...record, status_history: record.status_history.slice(lastDropped + 1), history_truncated: true };
}
