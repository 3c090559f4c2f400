import * as z from "zod";
import { CLAIM_STATUSES, type Claim } from "../../claims/claim.ts";
import type { Reply } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { agentId, claimId, issueNumber, oneOf, paging, repo } from "../input/fields.ts";
import { claimById, claimScopes, storedRepo } from "../lookup/claim-lookup.ts";
import { decodeCursor, limitFor, page, pageByKey } from "../replies/paging.ts";
import { showClaim } from "../replies/show-claim.ts";

const activeFilters = {
  repo: repo.optional(),
  status: oneOf(CLAIM_STATUSES)
    .meta({ enum: ["claimed", "in_progress", "pr_submitted", "pr_merged", "stale"] })
    .optional(),
};
const activeInput = z.object({ ...activeFilters, ...paging });

export async function listActive(
  among: Iterable<Claim>,
  input: z.infer<typeof activeInput>,
  context: Context,
  show = (claim: Claim): object => showClaim(claim, context),
): Promise<Reply> {
  const cursor = decodeCursor(z.string(), input.cursor);
  if (!cursor.ok) return cursor;
  const named = input.repo === undefined ? undefined : await storedRepo(input.repo, context);
  if (named?.ok === false) return named;
  const scopes = claimScopes(context);
  const claims = [...among].filter(
    (claim) =>
      (!named || claim.internal.repo_id === named.id) &&
      (input.status === undefined || claim.status === input.status) &&
      inScopes(scopes, claim.repo),
  );
  const { rows, next_cursor } = pageByKey(claims, cursor.place, {
    caller: context.caller,
    limit: input.limit,
    show,
    placeOf: (claim) => claim.claimed_at + claim.claim_id,
  });
  return { ok: true, claims: rows, total: claims.length, next_cursor };
}

export const getMyClaims = defineOperation({
  name: "get_my_claims",
  toolset: "core",
  description: "Lists your active claims with their claim_ids. Use it to resume after a restart.",
  effect: "reads",
  route: { method: "GET", path: "/api/claims", whenQueryHas: "agent_id" },
  input: z.object({ agent_id: agentId, ...activeFilters, ...paging }),
  handler: (input, context) => listActive(context.store.state.claimsOf(input.agent_id).values(), input, context),
});

export const getAllClaims = defineOperation({
  name: "get_all_claims",
  toolset: "core",
  description: "Lists every agent's active claims: who is working on what.",
  effect: "reads",
  command: { name: "claims" },
  route: { method: "GET", path: "/api/claims" },
  input: activeInput,
  handler: (input, context) => listActive(context.store.state.claims.values(), input, context),
});

export const getClaimHistory = defineOperation({
  name: "get_claim_history",
  toolset: "core",
  description: "Lists closed and released claims, newest first.",
  effect: "reads",
  command: { name: "history" },
  route: { method: "GET", path: "/api/history" },
  input: z.object({
    repo: repo.optional(),
    agent_id: agentId.optional(),
    issue_number: issueNumber.optional(),
    ...paging,
  }),
  async handler(input, context) {
    const { store, caller } = context;
    const cursor = decodeCursor(z.number().int(), input.cursor);
    if (!cursor.ok) return cursor;
    const named = input.repo === undefined ? undefined : await storedRepo(input.repo, context);
    if (named?.ok === false) return named;
    const scopes = named ? [] : claimScopes(context);
    const filter = { repoId: named?.id, agentId: input.agent_id, issueNumber: input.issue_number, scopes };
    const ended = await store.history({ ...filter, before: cursor.place, limit: limitFor(caller, input.limit) + 1 });
    const { rows, next_cursor } = page(ended, {
      caller,
      limit: input.limit,
      show: ({ claim }) => showClaim(claim, context),
      placeOf: ({ position }) => position,
    });
    const total = await store.countHistory(filter);
    return { ok: true, simulated: context.isSimulated, claims: rows, total, next_cursor };
  },
});

export const getClaim = defineOperation({
  name: "get_claim",
  description: "Reads one claim, active or ended.",
  effect: "reads",
  command: { words: ["claim_id"] },
  route: { method: "GET", path: "/api/claims/:claim_id" },
  input: z.object({ claim_id: claimId }),
  async handler(input, context) {
    const found = await claimById(input.claim_id, context);
    return found.ok ? { ok: true, claim: showClaim(found.claim, context) } : found;
  },
});
