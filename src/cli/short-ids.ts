import * as z from "zod";
import { CLAIM_ID_PREFIX } from "../util/references.ts";
import type { Outcome, Reply } from "../util/refusal.ts";
import { refuse } from "../util/refusal.ts";
import { SHORT_ID_LENGTH } from "./layout/values.ts";
import type { Session } from "./session.ts";

const WHOLE_ID_LENGTH = 36;
const PAGE = 10_000;
const claimsSchema = z.array(
  z.object({
    claim_id: z.string(),
    repo: z.string(),
    issue_number: z.number(),
    agent_id: z.string(),
    status: z.string(),
  }),
);

/**
 * The id of the one claim, active or ended, that starts with `word`; any other word comes back as it is.
 * Ended claims count so that a former holder's short id never reaches a later claim.
 */
export async function wholeClaimId(word: string, session: Session): Promise<Outcome<{ id: string }>> {
  const prefix = word.toLowerCase();
  const isIssueNumber = /^\d+$/.test(word) && word.length < SHORT_ID_LENGTH;
  if (isIssueNumber || word.length >= WHOLE_ID_LENGTH || !CLAIM_ID_PREFIX.test(prefix)) return { ok: true, id: word };
  let reply = await session.call("find_claims", { prefix });
  if (reply.reason === "not_found") reply = await findByListing(prefix, session);
  if (!reply.ok) return reply;
  const candidates = claimsSchema.parse(reply.claims);
  if (candidates.length <= 1) return { ok: true, id: candidates[0]?.claim_id ?? word };
  return refuse("invalid_input", `More than one claim's id starts with ${word}. Give more of it.`, {
    candidates: candidates.map(({ claim_id, ...claim }) => ({ id: claim_id, ...claim })),
  });
}

/** A host of an earlier release cannot search. Active claims come first, so one that ends meanwhile is still met. */
async function findByListing(prefix: string, session: Session): Promise<Reply> {
  const found = new Map<string, unknown>();
  for (const list of ["get_all_claims", "get_claim_history"]) {
    let cursor: unknown;
    do {
      const page = await session.call(list, { limit: PAGE, cursor });
      if (!page.ok) return page;
      for (const claim of claimsSchema.parse(page.claims))
        if (claim.claim_id.startsWith(prefix)) found.set(claim.claim_id, claim);
      cursor = page.next_cursor;
    } while (cursor);
  }
  return { ok: true, claims: [...found.values()] };
}
