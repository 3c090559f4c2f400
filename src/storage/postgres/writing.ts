import * as z from "zod";
import type { Change } from "../../claims/change.ts";
import { auditEntriesOf } from "../../claims/change.ts";
import type { Claim } from "../../claims/claim.ts";
import { hasEnded, requestKeyOf } from "../../claims/claim.ts";
import type { Query } from "./database.ts";
import { storable, storedKey } from "./encoding.ts";

/** Stores `changes` as commit `number`. Returns false, with nothing stored, if the epoch is over or that number is fenced off. */
export async function storeChanges(
  query: Query,
  { epoch, number, endedBefore }: Record<"epoch" | "number" | "endedBefore", number>,
  changes: readonly Change[],
): Promise<boolean> {
  const claims = new Map<string, ReturnType<typeof claimRow>>();
  const rows = new Map<string, object>();
  let [ended, events] = [endedBefore, 0];
  for (const change of changes) {
    if ("table" in change) {
      rows.set(`${change.table} ${change.key}`, {
        kind: change.table,
        key: storedKey(change.key),
        value: JSON.stringify(change.value),
      });
    } else if ("claim" in change) {
      claims.set(change.claim.claim_id, claimRow(change.claim, hasEnded(change.claim) ? ++ended : undefined));
    }
    if ("event" in change && change.event) events++;
  }
  // An ended claim makes room in the unique index before its successor comes.
  const ordered = [...claims.values()].sort((a, b) => Number(a.ended === undefined) - Number(b.ended === undefined));
  const audit = auditEntriesOf(changes).map((entry) => ({ at: entry.timestamp, entry: JSON.stringify(entry) }));
  const [answer] = await query(
    z.object({ stored: z.boolean() }),
    "SELECT issuecommand.store($1, $2, $3, $4::text::json, $5::text::json, $6::text::json) AS stored",
    ...[
      epoch,
      number,
      events,
      JSON.stringify(ordered),
      rows.size > 0 ? JSON.stringify([...rows.values()]) : null,
      JSON.stringify(audit),
    ],
  );
  return answer?.stored === true;
}

function claimRow(claim: Claim, ended: number | undefined): { ended?: number; [column: string]: unknown } {
  const { claim_id, repo, issue_number, status, claimed_at, last_updated, pr_url } = claim;
  return {
    claim_id,
    ended,
    repo: storable(repo),
    issue_number,
    status,
    claimed_at,
    last_updated,
    agent_id: storable(claim.agent_id),
    repo_id: storable(claim.internal.repo_id),
    issue_title: storable(claim.issue_title),
    pr_url: pr_url && storable(pr_url),
    request_key: requestKeyOf(claim),
    record: JSON.stringify(claim),
  };
}
