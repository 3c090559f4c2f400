import * as z from "zod";
import { wantsSmallReplies } from "../../access/caller.ts";
import { hasEnded, keyOf, pullsOf } from "../../claims/claim.ts";
import { ATTENTION, isOpen, type Pull } from "../../claims/pull.ts";
import { claimEnded } from "../../claims/refusals.ts";
import { seen } from "../../lifecycle/turn.ts";
import type { Feedback } from "../../sources/pull-status.ts";
import { within } from "../../util/clock.ts";
import { refuse } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { claimId } from "../input/fields.ts";
import { claimById } from "../lookup/claim-lookup.ts";
import { showFeedback } from "../replies/feedback.ts";
import { CHECKS_UNKNOWN } from "../replies/fleet-problems.ts";
import { MAX_MCP_REPLY_BYTES } from "../replies/paging.ts";
import { warningsOf } from "../replies/warnings.ts";

/** Well inside the minute that MCP clients give a call. */
const PATIENCE_MS = 40_000;
const PULLS_SHOWN = 5;
const ROOM = { small: MAX_MCP_REPLY_BYTES - 3_000, full: 100_000 };

export const getFeedback = defineOperation({
  name: "get_feedback",
  toolset: "core",
  description:
    "Reads what your pull request needs from you: failing checks with their logs, review comments, a conflict.",
  effect: "reads",
  command: { name: "feedback", words: ["claim_id"] },
  route: { method: "GET", path: "/api/claims/:claim_id/feedback" },
  input: z.object({ claim_id: claimId }),
  async handler({ claim_id }, context) {
    const found = await claimById(claim_id, context);
    if (!found.ok) return found;
    const { claim } = found;
    if (hasEnded(claim)) return claimEnded(claim);
    // A host that has just taken over may not know the repos yet.
    await context.syncer.findRepos();
    const followed = pullsOf(claim).filter(({ at, state }) => at && state !== "merged");
    const reads = followed.slice(-PULLS_SHOWN).map((pull) => read(pull, context));
    const answers = await within(context.clock, PATIENCE_MS, Promise.all(reads));
    if (!answers) return refuse("source_unavailable", "The pull request could not be read in time. Try again.");
    const open = answers.flat().filter(({ pull }) => isOpen(pull));
    const room = ROOM[wantsSmallReplies(context.caller) ? "small" : "full"] / open.length;
    const attention = ATTENTION.filter((need) => open.some(({ pull }) => pull.needs?.includes(need)));
    // So that the claim's record says what this reply does, without waiting for the next poll.
    void context.pulls.check(keyOf(claim)).catch(() => undefined);
    return {
      ok: true,
      claim_id,
      attention,
      pull_requests: await Promise.all(open.map(({ pull, feedback }) => showFeedback(pull, feedback, room))),
      warnings: warningsOf(
        open.length === 0 && "This claim has no open pull request that the daemon follows.",
        open.some(({ pull }) => pull.checks_unknown) && CHECKS_UNKNOWN,
      ),
    };
  },
});

async function read(pull: Pull, { source, mirror, caller }: Context): Promise<{ pull: Pull; feedback: Feedback }[]> {
  const repo = pull.at && mirror.repos.get(pull.at.repo_id);
  const feedback =
    repo && pull.at && inScopes(caller.scopes, repo.name) && (await source.readFeedback(repo, pull.at.number));
  return feedback ? [{ pull: seen(pull, feedback.status, 0), feedback }] : [];
}
