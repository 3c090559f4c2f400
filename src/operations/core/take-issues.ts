import * as z from "zod";
import { hasRole, mayChange } from "../../access/caller.ts";
import { type Claim, hasEnded, keyOf } from "../../claims/claim.ts";
import type { GrantRequest } from "../../claims/claim-manager.ts";
import { alreadyClaimed, claimEnded } from "../../claims/refusals.ts";
import { hasTwin, resumedBy } from "../../lifecycle/connection.ts";
import type { Filter } from "../../queue/entry.ts";
import { issueKey } from "../../types.ts";
import { type Outcome, type Refusal, type Reply, refuse, type Success } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { agentId, flag, issueFilters, issueNumber, LIMITS, phaseFilter, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { changeable } from "../lookup/claim-lookup.ts";
import { filterOf, lookUpIssue, refuseAbsent } from "../lookup/issue-lookup.ts";
import { phasesNamed } from "../lookup/phase-lookup.ts";
import { titleOf } from "../replies/issue-text.ts";
import { hindranceOf } from "../replies/readiness.ts";
import { type CleanIssue, showGrant } from "../replies/show-grant.ts";
import { refusePaused } from "../replies/steering.ts";
import { grantNext } from "./granting.ts";
import { originOf, whileGranting } from "./new-claim.ts";
import type { NextRequest } from "./next-request.ts";
import { secondsToWait, whileNoneReady } from "./waiting.ts";

/** Runs `grant`, unless this request has had its grant before: then that is the answer again. */
function once(
  agent: string,
  requestId: string | undefined,
  context: Context,
  grant: () => Promise<Reply>,
): Promise<Reply> {
  if (requestId === undefined) return grant();
  const { claims, directory, caller } = context;
  return claims.oncePerRequest(
    agent,
    requestId,
    requestId === context.id && context.isFirstTry === true,
    async (earlier) => {
      if (!earlier) return grant();
      const found =
        directory.checkAllowed(earlier.repo, caller.scopes) ?? changeable({ ok: true, claim: earlier }, agent, context);
      if (!found.ok) return found;
      if (hasEnded(earlier)) return claimEnded(earlier);
      // A host that has just taken over may not have the issue's text yet.
      await directory.resolve(earlier.repo, caller.scopes);
      await claims.withIssue(keyOf(earlier), async (held) => {
        const resumed = held?.claim_id === earlier.claim_id ? resume(held, context) : held;
        if (resumed && resumed !== held) await claims.save(resumed, askerOf(context).by);
      });
      return handOut(earlier, context);
    },
  );
}

export const nextInput = z.object({
  agent_id: agentId.describe("Your own unique name"),
  repo: repo.optional(),
  ...issueFilters,
  phase: phaseFilter,
  request_id: text(LIMITS.name).optional().describe("Repeat it to get the same grant"),
  wait_seconds: z.number("takes a number from 0 to 50").min(0).max(50).optional().describe("Wait up to 50 s for one"),
});
type NextInput = z.infer<typeof nextInput>;
/** What a runner leaves out besides, and the signal of a caller that does its own waiting. */
export type Narrowing = Pick<NextRequest, "skip" | "waitFor" | "signal"> & Pick<Filter, "insidersOnly">;

/** Which issues a caller asks for. */
export async function requestOf(
  input: NextInput,
  context: Context,
  { skip, waitFor, insidersOnly }: Narrowing = {},
): Promise<Outcome<{ request: NextRequest }>> {
  const named =
    input.repo === undefined ? undefined : await context.directory.resolve(input.repo, context.caller.scopes);
  if (named?.ok === false) return named;
  const asked = phasesNamed(input.phase, context);
  if (!asked.ok) return asked;
  const filter = { ...filterOf(input, named?.repo, context), phases: asked.phases, insidersOnly };
  return { ok: true, request: { agentId: input.agent_id, repo: named?.repo, filter, skip, waitFor } };
}

export function takeNext(input: NextInput, context: Context, narrowing?: Narrowing): Promise<Reply> {
  const requestId = input.request_id ?? context.id;
  return once(input.agent_id, requestId, context, async () => {
    const asked = await requestOf(input, context, narrowing);
    if (!asked.ok) return asked;
    const seconds = secondsToWait(input.wait_seconds, context);
    const { request } = asked;
    request.requestId = requestId;
    request.signal = seconds > 0 ? context.signal : narrowing?.signal;
    const granted = await whileNoneReady(seconds, request.filter, context, () => grantNext(request, context));
    return granted.ok ? handOut(granted.claim, context, [granted.warning], granted.clean) : granted;
  });
}

export const nextIssue = defineOperation({
  name: "next_issue",
  toolset: "core",
  description:
    "Start here: claims the best ready issue for you alone and returns its claim_id, title and body. Omit repo for all repos.",
  effect: "writes",
  command: { name: "next", words: ["repo"] },
  audit: false,
  route: { method: "POST", path: "/api/next" },
  input: nextInput,
  handler: (input, context) => takeNext(input, context),
});

export const claimIssue = defineOperation({
  name: "claim_issue",
  toolset: "core",
  description: "Claims one issue that you name. To be given the best one, use next_issue.",
  effect: "writes",
  command: { name: "claim", words: ["issue"] },
  audit: false,
  route: { method: "POST", path: "/api/claims", created: (reply) => reply.already_yours !== true },
  input: z.object({
    agent_id: agentId,
    repo,
    issue_number: issueNumber,
    force: flag.describe("Take it from its holder; needs reason"),
    reason: text(LIMITS.note).optional(),
  }),
  handler: ({ agent_id, repo: repoName, issue_number: number, force, reason }, context) =>
    once(agent_id, context.id, context, async () => {
      const { directory, store, mirror, claims, caller } = context;
      if (force && !hasRole(caller, "admin")) return refuse("forbidden", "force needs a key with the role admin.");
      if (force && reason === undefined) return invalid("reason", "is required with force, and both claims record it.");
      const named = await directory.resolve(repoName, caller.scopes);
      if (!named.ok) return named;
      const found = await lookUpIssue(named.repo, number, context, { isCandidate: true });
      if (!found.ok && !store.state.claimOn(issueKey(named.repo.id, number))) return found;
      const objection = (held: Claim | undefined): Refusal | undefined => {
        const lapsed = context.keys.refuseLapsed(caller);
        if (lapsed) return lapsed;
        if (held?.agent_id !== agent_id && context.editor.closing.isBusy(issueKey(named.repo.id, number)))
          return refuse("issue_closed", "That issue is being closed. Call next_issue for another.");
        if (held) return mayChange(caller, held) ? undefined : alreadyClaimed(held);
        if (!named.repo.issues.has(number)) return refuseAbsent(named.repo, number, mirror.absence(named.repo, number));
        return force ? undefined : refusePaused("granting_paused", context);
      };
      const key = issueKey(named.repo.id, number);
      const entry = context.queue.entry(key);
      const hindrance = entry && hindranceOf(entry, context);
      const request: GrantRequest = {
        agentId: agent_id,
        repo: named.repo,
        issue: { number, title: found.ok ? titleOf(found.issue) : "" },
        ...originOf(context.id, named.repo.id, key, context),
        resume: (held) => resume(held, context),
        objection,
        force: force ? reason : undefined,
      };
      const granted = await whileGranting(named.repo.id, key, context, () => claims.grant(request));
      if (!granted.ok) return granted;
      const warnings = [
        twinWarning(granted.claim, context),
        hindrance?.not_ready && `This issue is not ready: ${hindrance.not_ready}. ${hindrance.because}`,
      ];
      const grant = await handOut(granted.claim, context, warnings);
      return { ...grant, already_yours: granted.alreadyYours || undefined };
    }),
});

/** The grant, once it is known how far to trust the issue's author. */
function handOut(
  claim: Claim,
  context: Context,
  warnings?: (string | undefined)[],
  clean?: CleanIssue,
): Promise<Success> | Success {
  const entry = context.queue.entry(keyOf(claim));
  const vetting = entry && context.authors.vet(entry.repo, entry.issue);
  return vetting ? vetting.then(() => showGrant(claim, context, warnings)) : showGrant(claim, context, warnings, clean);
}

/** Two sessions that chose one name would each take "already yours" at its word. */
function twinWarning(claim: Claim, { caller, connections }: Context): string | undefined {
  if (!hasTwin(claim, caller, connections.presenceOf(claim))) return undefined;
  return `Another live connection holds this issue as ${claim.agent_id}. Unless that is you, leave it, and call next_issue with an agent_id of your own.`;
}

/** A twin takes nothing over by asking. */
function resume(held: Claim, { caller, connections }: Context): Claim {
  const presence = connections.presenceOf(held);
  return hasTwin(held, caller, presence) ? held : resumedBy(held, caller, presence);
}
