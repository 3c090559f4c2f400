import { z } from "zod";
import { type Claim, hasEnded } from "../../claims/claim.ts";
import { claimEnded } from "../../claims/claim-manager.ts";
import { issueKey } from "../../types.ts";
import type { Reply } from "../../util/refusal.ts";
import { agentId, issueFilters, issueNumber, LIMITS, repo, text } from "../fields.ts";
import { grantNext } from "../granting.ts";
import { filterOf, lookUpIssue, refuseAbsent } from "../issue-lookup.ts";
import { defineOperation } from "../operation.ts";
import { showGrant, titleOf } from "../present.ts";

export const nextIssue = defineOperation({
  name: "next_issue",
  toolset: "core",
  description:
    "Start here: claims the best ready issue for you alone and returns its claim_id, title and body. Omit repo for all repos.",
  effect: "writes",
  route: { method: "POST", path: "/api/next" },
  input: z.object({
    agent_id: agentId.describe("Your own unique name"),
    repo: repo.optional(),
    ...issueFilters,
    request_id: text(LIMITS.name).optional().describe("Repeat it to get the same grant"),
  }),
  handler(input, context) {
    const next = async (earlier?: Claim): Promise<Reply> => {
      if (earlier) {
        const refusal = context.directory.checkAllowed(earlier.repo, context.caller.scopes);
        if (refusal || hasEnded(earlier)) return refusal ?? claimEnded(earlier);
        await context.directory.resolve(earlier.repo, context.caller.scopes);
        return showGrant(earlier, context);
      }
      const named =
        input.repo === undefined ? undefined : await context.directory.resolve(input.repo, context.caller.scopes);
      if (named?.ok === false) return named;
      const filter = filterOf(input, named?.repo, context);
      const request = { agentId: input.agent_id, requestId: input.request_id, repo: named?.repo, filter };
      const granted = await grantNext(request, context);
      return granted.ok ? showGrant(granted.claim, context, [granted.warning]) : granted;
    };
    return input.request_id === undefined
      ? next()
      : context.claims.oncePerRequest(input.agent_id, input.request_id, next);
  },
});

export const claimIssue = defineOperation({
  name: "claim_issue",
  toolset: "core",
  description: "Claims one issue that you name. To be given the best one, use next_issue.",
  effect: "writes",
  route: { method: "POST", path: "/api/claims", created: (reply) => reply.already_yours !== true },
  input: z.object({ agent_id: agentId, repo, issue_number: issueNumber }),
  async handler(input, context) {
    const number = input.issue_number;
    const named = await context.directory.resolve(input.repo, context.caller.scopes);
    if (!named.ok) return named;
    const found = await lookUpIssue(named.repo, number, context);
    const held = context.store.state.claimOn(issueKey(named.repo.id, number));
    if (!found.ok && !held) return found;
    const granted = await context.claims.grant({
      agentId: input.agent_id,
      repo: named.repo,
      issue: { number, title: found.ok ? titleOf(found.issue) : "" },
      objection: (holder) =>
        holder || named.repo.issues.has(number)
          ? undefined
          : refuseAbsent(named.repo, number, context.mirror.absence(named.repo, number)),
    });
    if (!granted.ok) return granted;
    return { ...showGrant(granted.claim, context), already_yours: granted.alreadyYours || undefined };
  },
});
