import * as z from "zod";
import { type Claim, issueName } from "../../claims/claim.ts";
import type { Obstacle } from "../../queue/readiness.ts";
import type { Reply } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import type { Context } from "../catalogue/operation.ts";
import { withWarningsFirst } from "./warnings.ts";

const WORDING: Record<Obstacle, string> = {
  blocked: "become blocked",
  on_hold: "been put on hold",
  assigned: "been assigned to a person",
};

const name = z.coerce.string().trim().optional().catch(undefined);
const namingSchema = z.object({ claim_id: name, agent_id: name }).catch({});

/** Adds to any reply what has come to stand in the way of the caller's own claims since they were granted. */
export function withObstacles(reply: Reply, args: unknown, { queue, store, caller }: Context): Reply {
  const keys = queue.claimedAndNotReady;
  if (keys.size === 0) return reply;
  const { claim_id, agent_id } = namingSchema.parse(args);
  const isCallers = (claim: Claim): boolean =>
    claim.claim_id === claim_id ||
    claim.agent_id === agent_id ||
    (caller.connection !== undefined && claim.internal.connection === caller.connection);
  const warnings = [...keys].flatMap((key) => {
    const claim = store.state.claimOn(key);
    if (!claim || !isCallers(claim) || !inScopes(caller.scopes, claim.repo)) return [];
    const news = queue.obstaclesOf(key).filter((obstacle) => !claim.internal.obstacles?.includes(obstacle));
    const what = news.map((obstacle) => WORDING[obstacle]).join(" and ");
    const advice = "Read get_issue_details, and release_issue with outcome interrupted if you should stop.";
    return news.length > 0 ? `${issueName(claim)} has ${what} since you claimed it. ${advice}` : [];
  });
  return withWarningsFirst(reply, warnings);
}
