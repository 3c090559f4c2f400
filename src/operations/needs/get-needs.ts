import * as z from "zod";
import { hasRole, mayChange } from "../../access/caller.ts";
import { LOAD_WAIT_MS, SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { oneOf, paging, repo } from "../input/fields.ts";
import { claimScopes, storedRepo } from "../lookup/claim-lookup.ts";
import { decodeCursor, pageByKey } from "../replies/paging.ts";
import { gatherNeeds, placeOf, readable } from "./gather.ts";
import { NEED_KINDS } from "./kinds.ts";
import type { Need } from "./shapes.ts";

export const getNeeds = defineOperation({
  name: "get_needs",
  description:
    "Lists what needs a person: paused runners, parked issues, claims that nothing will release, and work that awaits review.",
  effect: "reads",
  command: { name: "needs" },
  route: { method: "GET", path: "/api/needs" },
  input: z.object({ repo: repo.optional(), kind: oneOf(NEED_KINDS).optional(), ...paging }),
  async handler({ repo: name, kind, limit, cursor }, context) {
    const { directory, mirror, caller, clock } = context;
    const after = decodeCursor(z.string(), cursor);
    if (!after.ok) return after;
    const named = name === undefined ? undefined : await storedRepo(name, context);
    if (named?.ok === false) return named;
    const only = (named && mirror.repos.get(named.id)?.name) ?? name;
    const scopes = only === undefined ? claimScopes(context) : [...claimScopes(context), [only]];
    // A parked issue is known only once its repo is loaded.
    const isNewHost = clock.now() - context.startedAt < LOAD_WAIT_MS;
    const incomplete = isNewHost ? await directory.awaitAll(scopes, SOURCE_WAIT_MS) : directory.incomplete(scopes);
    const needs = gatherNeeds(context, scopes).filter((need) => kind === undefined || need.kind === kind);
    const show = (need: Need): Need => ({ ...readable(need), may_act: mayAct(need, context) });
    const { rows, next_cursor } = pageByKey(needs, after.place, { caller, limit, show, placeOf });
    return { ok: true, total: needs.length, needs: rows, next_cursor, warnings: incomplete && [incomplete.message] };
  },
});

function mayAct({ action, claim_id = "" }: Need, { caller, store }: Context): boolean | undefined {
  if (action === "review") return undefined;
  const claim = store.state.claims.get(claim_id);
  return claim ? mayChange(caller, claim) : hasRole(caller, "admin");
}
