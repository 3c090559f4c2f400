import * as z from "zod";
import { overlapSchema } from "../claims/claim.ts";
import { type Clock, within } from "../util/clock.ts";
import { UserError } from "../util/errors.ts";
import type { Reply } from "../util/refusal.ts";
import { abortOf } from "./abort-of.ts";

const PASSING = ["syncing", "source_unavailable", "storage_unavailable", "rate_limited"];
const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 30_000;

export const overlapsSchema = z.array(overlapSchema).optional();

const claimSchema = z.object({
  claim_id: z.string(),
  repo: z.string(),
  issue_number: z.number(),
  issue_title: z.string(),
  status: z.string(),
  attention: z.array(z.string()).optional(),
  overlaps: overlapsSchema,
});
export type ClaimSeen = z.infer<typeof claimSchema>;

const endSchema = z.object({
  claim: z.object({ status: z.string(), status_history: z.array(z.object({ status: z.string() })) }),
});
const historySchema = z.object({ claims: z.array(z.object({ status: z.string() })) });
export type End = "merged" | "closed" | "lost";

/** The daemon refused for a reason that will not pass by itself. */
export class Refused extends UserError {
  constructor(readonly reply: Reply) {
    super(`${reply.message}`);
  }
}

/** The daemon, which the runner knows only through its operations. */
export class Authority {
  constructor(
    readonly call: (name: string, args: object) => Promise<Reply>,
    private readonly clock: Clock,
  ) {}

  /** Calls again for as long as the trouble may pass. It throws `Refused`, or the signal's reason. */
  async insist<T>(name: string, args: object, schema: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    for (let waitMs = FIRST_RETRY_MS; ; waitMs = Math.min(2 * waitMs, LONGEST_RETRY_MS)) {
      const reply = await this.call(name, args);
      if (reply.ok) return schema.parse(reply);
      if (!mayPass(reply)) throw new Refused(reply);
      using aborted = abortOf(signal);
      await within(this.clock, waitMs, aborted);
      signal.throwIfAborted();
    }
  }

  /** Waits out a first load, and throws `Refused` for anything else. */
  async ask<T>(name: string, args: object, schema: z.ZodType<T>, signal: AbortSignal): Promise<T> {
    let reply = await this.call(name, args);
    while (reply.reason === "syncing" && !signal.aborted) reply = await this.call(name, args);
    if (!reply.ok) throw new Refused(reply);
    return schema.parse(reply);
  }

  /** Undefined if the daemon cannot say now. It throws `Refused` once our key is revoked. */
  async claimsOf(agentId: string): Promise<ClaimSeen[] | undefined> {
    const pageSchema = z.object({ claims: z.array(claimSchema), next_cursor: z.string().optional() });
    const claims: ClaimSeen[] = [];
    let cursor: string | undefined;
    do {
      const reply = await this.call("get_my_claims", { agent_id: agentId, cursor });
      if (mayPass(reply)) return undefined;
      if (!reply.ok) throw new Refused(reply);
      const page = pageSchema.parse(reply);
      claims.push(...page.claims);
      cursor = page.next_cursor;
    } while (cursor !== undefined);
    return claims;
  }

  /** How a claim has ended. Undefined while it is active, or the daemon cannot say. */
  async endOf(claimId: string): Promise<End | undefined> {
    const reply = await this.call("get_claim", { claim_id: claimId });
    const claim = endSchema.safeParse(reply).data?.claim;
    if (reply.reason === "claim_not_found" || claim?.status === "released") return "lost";
    if (claim?.status !== "closed") return undefined;
    return claim.status_history.some(({ status }) => status === "pr_merged") ? "merged" : "closed";
  }

  /** Whether the latest claim on an issue has ended with its work done. Undefined if the daemon cannot say now. */
  async isMerged(repo: string, number: number): Promise<boolean | undefined> {
    const reply = await this.call("get_claim_history", { repo, issue_number: number, limit: 1 });
    const [last] = historySchema.safeParse(reply).data?.claims ?? [];
    return mayPass(reply) ? undefined : last?.status === "closed";
  }
}

export function mayPass({ reason }: Reply): boolean {
  return PASSING.includes(`${reason}`);
}
