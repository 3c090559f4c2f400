import * as z from "zod";
import { CLAIM_ID_PREFIX } from "../../util/references.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { claimScopes } from "../lookup/claim-lookup.ts";
import { showClaim } from "../replies/show-claim.ts";

const MOST_FOUND = 10;

/** How the command line expands a short id. Every other operation takes the whole id, which is the fencing token. */
export const findClaims = defineOperation({
  name: "find_claims",
  description: `Lists up to ${MOST_FOUND} claims, active or ended, whose id starts with a prefix.`,
  effect: "reads",
  command: { words: ["prefix"] },
  route: { method: "GET", path: "/api/claim-ids/:prefix" },
  input: z.object({ prefix: z.string("takes the first 4 or more characters of a claim's id").regex(CLAIM_ID_PREFIX) }),
  async handler({ prefix }, context) {
    const { store } = context;
    const scopes = claimScopes(context);
    const active = [...store.state.claims.values()].filter(
      (claim) => claim.claim_id.startsWith(prefix) && inScopes(scopes, claim.repo),
    );
    const ended = await store.history({ claimIdPrefix: prefix, scopes, limit: MOST_FOUND });
    // One that ended between the two reads is in both.
    const found = new Map([...active, ...ended.map(({ claim }) => claim)].map((claim) => [claim.claim_id, claim]));
    return { ok: true, claims: [...found.values()].slice(0, MOST_FOUND).map((claim) => showClaim(claim, context)) };
  },
});
