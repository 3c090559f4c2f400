import * as z from "zod";
import type { Outline } from "../operations/catalogue/outline.ts";
import { remoteRepo } from "../util/git.ts";
import type { IssueReference } from "../util/references.ts";
import { parseIssueReference } from "../util/references.ts";
import type { Reply } from "../util/refusal.ts";
import { refuse } from "../util/refusal.ts";
import type { Arguments } from "./arguments.ts";
import type { Session } from "./session.ts";
import { wholeClaimId } from "./short-ids.ts";

const reposSchema = z.object({ repos: z.tuple([z.object({ repo: z.string() })]) });
const claimsSchema = z.object({
  claims: z.array(z.object({ claim_id: z.string(), repo: z.string(), issue_number: z.number() })),
});

/**
 * Calls an operation, with what the command line left out taken from the directory and the agent's own claims.
 * `directoryRepo` is undefined where the directory has no say.
 */
export async function callWithDefaults(
  operation: Outline,
  given: Arguments,
  session: Session,
  directoryRepo: Promise<string | undefined> | undefined,
  ownAgent: unknown,
): Promise<Reply> {
  const { name, effect, schema } = operation;
  const { required = [] } = schema;
  if (typeof given.claim_id === "string") {
    const whole = await wholeClaimId(given.claim_id, session);
    if (!whole.ok) return whole;
    if (whole.id !== given.claim_id) return session.call(name, { ...given, claim_id: whole.id });
  }
  const held = parseIssueReference(`${given.claim_id}`);
  if (held) return callOnOwnClaim(name, given, given.agent_id ?? ownAgent, held, session);
  const namesRepo = given.repo ?? given.claim_id ?? parseIssueReference(`${given.issue}`)?.repo;
  if (!directoryRepo || namesRepo !== undefined) return session.call(name, given);

  const remote = await directoryRepo;
  const isNeeded = required.includes("repo") || (given.issue ?? given.issue_number) !== undefined;
  const reply = remote === undefined ? undefined : await session.call(name, { ...given, repo: remote });
  if (reply && reply.reason !== "repo_not_found" && reply.reason !== "repo_not_allowed") return reply;
  if (!isNeeded && (!reply || effect === "reads")) return session.call(name, given);

  // Work is never taken in another repo than the checkout's own, but a folder goes by a name of its own.
  const served = await session.call("list_repos", { limit: 2 });
  const only = reposSchema.safeParse(served).data?.repos[0].repo;
  // With no repo to name, the cause matters more than the missing flag.
  if (served.total === 0 && served.warnings)
    return { ...(reply ?? (await session.call(name, given))), warnings: served.warnings };
  if (!reply || only?.startsWith("local/")) return session.call(name, { ...given, repo: only });
  return {
    ...reply,
    warnings: [
      `${remote} is this directory's git remote. Name another with --repo${isNeeded ? "" : ", or give --all-repos"}.`,
    ],
  };
}

/** An issue may stand for the agent's own claim on it. */
async function callOnOwnClaim(
  name: string,
  given: Arguments,
  agentId: unknown,
  { repo, number }: IssueReference,
  session: Session,
): Promise<Reply> {
  const whose = { agent_id: agentId, repo: repo ?? given.repo };
  const own = await session.call("get_my_claims", whose);
  if (!own.ok) return own;
  const matching = claimsSchema.parse(own).claims.filter((claim) => claim.issue_number === number);
  // So that repeating the call that ended a claim gets the same answer.
  if (matching.length === 0)
    matching.push(
      ...(claimsSchema.safeParse(await session.call("get_claim_history", { ...whose, issue_number: number, limit: 1 }))
        .data?.claims ?? []),
    );
  const here = matching.length > 1 ? (await remoteRepo("."))?.toLowerCase() : undefined;
  const claim = matching.length === 1 ? matching[0] : matching.find((each) => each.repo.toLowerCase() === here);
  if (claim) return session.call(name, { ...given, claim_id: claim.claim_id });
  return refuse(
    "claim_not_found",
    `${agentId} holds no single claim on ${given.claim_id}. Give the claim_id, or owner/repo#number.`,
  );
}
