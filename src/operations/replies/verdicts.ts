import * as z from "zod";
import { issueName, keyOf } from "../../claims/claim.ts";
import type { Reply } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { phasesTable, type Review } from "../../workflow/records.ts";
import type { Context } from "../catalogue/operation.ts";
import { showReview } from "./inherited-work.ts";
import { withWarningsFirst } from "./warnings.ts";

const namingSchema = z.object({ claim_id: z.string().trim() });

/** Ends a sentence that starts with an issue's name. */
export function verdictInWords({ verdict, phase, to, by }: Review): string {
  return `was ${verdict === "approved" ? "approved in" : "sent back from"} ${phase} by ${by}, and is now in ${to}.`;
}

/** Adds a person's verdict to every reply about the claim that it was given under, until that claim advances. */
export function withVerdict(reply: Reply, args: unknown, { store: { state }, caller }: Context): Reply {
  if (state.count(phasesTable) === 0) return reply;
  const claim = state.claims.get(namingSchema.safeParse(args).data?.claim_id ?? "");
  const review =
    claim && inScopes(caller.scopes, claim.repo) ? state.row(phasesTable, keyOf(claim))?.review : undefined;
  if (!claim || review?.untold !== claim.claim_id) return reply;
  const warning = `${issueName(claim)} ${verdictInWords(review)} Read review.`;
  return withWarningsFirst({ ...reply, review: showReview(review) }, [warning]);
}
