import * as z from "zod";
import { LINKS } from "../claims/claim.ts";

export const ROLES = ["viewer", "agent", "admin"] as const;
export type Role = (typeof ROLES)[number];

export const callerSchema = z.object({
  transport: z.enum(["stdio", "mcp", "sse", "rest", "cli", "webhook"]),
  role: z.enum(ROLES),
  /** The name of its key, if it came with a named one. Names are never used twice. */
  key: z.string().optional(),
  /** Set if it came in over HTTP while that needed no key. */
  is_keyless: z.boolean().optional(),
  /** The repos that it may see and touch, besides the daemon's own limit. */
  scopes: z
    .array(z.array(z.string().max(200)).max(1_000).readonly())
    .max(4)
    .readonly(),
  /** Set for an MCP client that can be told from others. The host itself says by which `link` it has come. */
  connection: z.string().max(100).optional(),
  link: z.enum(LINKS).optional(),
});

/** Who is calling, as the transport has established it. */
export type Caller = z.infer<typeof callerSchema>;

export function hasRole(caller: Caller, needed: Role): boolean {
  return ROLES.indexOf(caller.role) >= ROLES.indexOf(needed);
}

/** An `agent` key can change only the claims that were made with it. */
export function mayChange(caller: Caller, claim: { internal: { key?: string } }): boolean {
  return caller.role === "admin" || (caller.role === "agent" && claim.internal.key === caller.key);
}

/** A copy's own `ALLOWED_REPOS` also narrows its calls, but keeps nothing secret from its user. */
export function isLimitedKey({ key, scopes }: Caller): boolean {
  return key !== undefined && scopes.length > 0;
}

/** A model reads the reply, and pays for every byte. */
export function wantsSmallReplies({ transport }: Caller): boolean {
  return transport !== "rest" && transport !== "cli";
}
