import * as z from "zod";
import { REPO_PATTERN } from "../../../config.ts";
import { type Caller, ROLES } from "../../access/caller.ts";
import { type Refusal, refuse } from "../../util/refusal.ts";
import type { Audited } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { oneOf } from "../input/fields.ts";

/** All that these need, so that they can run on a state file with no source set up. */
type KeyContext = Audited & Pick<Context, "keys">;

const name = z.string("takes 1 to 64 letters, digits, dots, hyphens and underscores").regex(/^\w[\w.-]{0,63}$/);

/** Otherwise an admin of some repos could make a key for all of them. */
function refuseLimited({ scopes }: Caller): Refusal | undefined {
  return scopes.length > 0 ? refuse("forbidden", "Only an admin of every repo can manage keys.") : undefined;
}

export const addKey = defineOperation({
  name: "add_key",
  description: "Makes a named key and shows it, once. From then on HTTP always needs a key.",
  effect: "writes",
  role: "admin",
  route: { method: "POST", path: "/api/keys", created: () => true },
  input: z.object({
    name,
    role: oneOf(ROLES).default("agent"),
    repos: z
      .array(z.string("takes owner/repo or owner/*").max(200).regex(REPO_PATTERN), "takes a list of 1 to 1,000 repos")
      .min(1)
      .max(1_000)
      .optional(),
  }),
  handler: (input, { keys, caller }: KeyContext) => refuseLimited(caller) ?? keys.add(input),
});

export const listKeys = defineOperation({
  name: "list_keys",
  description: "Lists the named keys, without their secrets.",
  effect: "reads",
  role: "admin",
  route: { method: "GET", path: "/api/keys" },
  input: z.object({}),
  handler: (_, { keys, caller }: KeyContext) => refuseLimited(caller) ?? { ok: true, keys: keys.list() },
});

export const revokeKey = defineOperation({
  name: "revoke_key",
  description: "Revokes a key at once, and ends its streams. Its claims stay.",
  effect: "ends",
  role: "admin",
  route: { method: "DELETE", path: "/api/keys/:name" },
  input: z.object({ name }),
  handler: (input, { keys, caller }: KeyContext) => refuseLimited(caller) ?? keys.revoke(input.name),
});
