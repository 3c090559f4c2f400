import type { Claim } from "../../claims/claim.ts";
import { sameName } from "../../util/names.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { wholeNumber } from "../input/fields.ts";
import { titleOf } from "../replies/issue-text.ts";
import { decisionsOf } from "./decisions.ts";
import { noticesOf, stepsOf } from "./happenings.ts";
import { latestEnded } from "./recently-closed.ts";
import { boardFilters, Sieve } from "./sieve.ts";
import { excerpt } from "./work.ts";
import type { Feed } from "./work-shapes.ts";

/** It is made from the stored claims at each read, so a reader that was away neither misses a step nor gets one twice. */
export const getBoardFeed = defineOperation({
  name: "get_board_feed",
  description: "Lists what has lately happened to claims, and the pins, holds and pause in force, newest first.",
  effect: "reads",
  route: { method: "GET", path: "/api/board/feed" },
  input: boardFilters.pick({ repo: true, agent_id: true }).extend({ limit: wholeNumber(1, 200).default(50) }),
  async handler({ limit, ...filters }, context) {
    const { store, mirror } = context;
    const made = await Sieve.of(filters, context);
    if (!made.ok) return made;
    const { sieve } = made;
    const agentId = filters.agent_id;
    // In this order, a claim that ends meanwhile is read twice and never missed. The later reading wins.
    const active = sieve.passingClaims(sieve.active());
    const ended = await latestEnded(sieve.ended, store);
    const claims = new Map([...active, ...ended.toReversed()].map((claim) => [claim.claim_id, claim]));
    const steps = latestOf([...claims.values()], lastStepAt, limit)
      .toReversed()
      .flatMap((claim) => stepsOf({ ...claim, repo: mirror.repoNameOf(claim) }));
    const isShown = (repo: string): boolean =>
      (filters.repo === undefined || sameName(repo, filters.repo)) && inScopes(sieve.scopes, repo);
    const events = store.state.events.remembered(({ type, claim }) => type !== "claim.updated" && isShown(claim.repo));
    const notices = noticesOf(events).filter(
      ({ agent_id, overlap }) => agentId === undefined || agentId === agent_id || agentId === overlap?.agent_id,
    );
    const decisions = agentId === undefined ? decisionsOf(context, isShown) : [];
    const feed: Feed = {
      events: latestOf([...steps, ...notices, ...decisions], ({ at }) => at, limit).map((event) => ({
        ...event,
        ...("title" in event && { title: titleOf(event) }),
        note: excerpt(event.note),
      })),
    };
    return { ok: true, ...feed };
  },
});

function lastStepAt(claim: Claim): string {
  return claim.status_history.at(-1)?.timestamp ?? claim.claimed_at;
}

/** Newest first. Of two with one time, the later in the list is the newer. */
function latestOf<Item>(items: Item[], timeOf: (item: Item) => string, limit: number): Item[] {
  return items
    .toReversed()
    .sort((a, b) => Number(timeOf(a) < timeOf(b)) - Number(timeOf(a) > timeOf(b)))
    .slice(0, limit);
}
