import { wantsSmallReplies } from "../../access/caller.ts";
import type { Claim, ClaimRecord } from "../../claims/claim.ts";
import { awaitsOthers } from "../../lifecycle/turn.ts";
import { isoTime } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import type { Context } from "../catalogue/operation.ts";

export const URL_CHARS = 300;
const SMALL_RECORD_BYTES = 8_000;

/** Undefined while the claim waits for a review, since it cannot go stale then. */
export function staleAt(claim: Claim, { settings }: Context): string | undefined {
  return awaitsOthers(claim)
    ? undefined
    : isoTime(Date.parse(claim.last_updated) + settings.CLAIM_TIMEOUT_MINUTES * 60_000);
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
