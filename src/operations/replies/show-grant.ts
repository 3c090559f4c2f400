import { wantsSmallReplies } from "../../access/caller.ts";
import { attentionOf, type Claim, issueName, keyOf } from "../../claims/claim.ts";
import type { Attempts } from "../../lifecycle/attempts.ts";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { leftPullsOf } from "../../lifecycle/left-behind.ts";
import { sizeOf } from "../../queue/size.ts";
import type { Issue, Size } from "../../types.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import type { Success } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import type { Context } from "../catalogue/operation.ts";
import { inheritedWork } from "./inherited-work.ts";
import { labelsOf, type Readable, readable, titleOf } from "./issue-text.ts";
import { MAX_MCP_REPLY_BYTES } from "./paging.ts";
import { relationWarnings, whyOf } from "./relations.ts";
import { staleAt, URL_CHARS } from "./show-claim.ts";
import { warningsOf } from "./warnings.ts";

const GRANT_BODY_CHARS = 4_000;
const SMALL_BODY_BYTES = 8_000;
/** For what is added to a grant afterwards. */
const RESERVED_BYTES = 1_500;
const OTHER_CLAIMS_SHOWN = 5;

/** What a grant shows of its issue alone, which can be worked out before the claim is stored. */
export interface CleanIssue {
  from: Issue;
  title: string;
  labels: string[];
  size: Size | undefined;
  text: Readable;
  isBodyLost: boolean;
}

export function cleanIssue(issue: Issue): CleanIssue {
  const body = storedBody(issue);
  const text = readable(issue, body ?? "");
  return {
    from: issue,
    title: titleOf(issue),
    labels: labelsOf(issue),
    size: sizeOf(issue),
    text,
    isBodyLost: body === undefined,
  };
}

/** A large backlog's bodies are on a disk, which may fail. The claim stands by then, so its holder must hear of it. */
function storedBody(issue: Issue): string | undefined {
  try {
    return issue.body;
  } catch {
    return undefined;
  }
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
    body_truncated: clean?.isBodyLost || (text && body.length < text.body.length) || undefined,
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
      clean?.isBodyLost ? "The issue's body could not be read from the host's disk. Read it at its url." : undefined,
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
