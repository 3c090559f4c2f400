import type { Claim } from "../../claims/claim.ts";
import { isoTime } from "../../util/clock.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { byUrgency, columnOf } from "./card.ts";
import { latestEnded } from "./recently-closed.ts";
import type { Holders } from "./shapes.ts";
import { boardFilters, Sieve } from "./sieve.ts";

const AGENTS_SHOWN = 200;
const CARDS_EACH = 3;

export const getBoardAgents = defineOperation({
  name: "get_board_agents",
  description: "Lists the agents that hold claims, each with its first cards. Those in trouble come first.",
  effect: "reads",
  route: { method: "GET", path: "/api/board/agents" },
  input: boardFilters.pick({ repo: true }),
  async handler(input, context) {
    const made = await Sieve.of(input, context);
    if (!made.ok) return made;
    const ended = await latestEnded(made.sieve.ended, context.store);
    const byAgent = Map.groupBy(made.sieve.active().sort(byUrgency), (claim) => claim.agent_id);
    const agents: Holders["agents"] = [...byAgent].slice(0, AGENTS_SHOWN).map(([agent_id, claims]) => ({
      agent_id,
      last_updated: latestOf(claims.map((claim) => claim.last_updated)),
      holding: columnOf(claims, CARDS_EACH, context),
    }));
    const heard: Holders["heard"] = [...Map.groupBy(ended, (claim) => claim.agent_id)].map(([agent_id, claims]) => ({
      agent_id,
      at: latestOf(claims.map(lastHeard)),
    }));
    return { ok: true, total: byAgent.size, agents, heard };
  },
});

function latestOf(times: string[]): string {
  return isoTime(times.reduce((latest, time) => Math.max(latest, Date.parse(time)), 0));
}

/** A timeout, a merge or the release of a stale claim is no word from the holder, so then its last own step counts. */
function lastHeard({ status_history, internal, last_updated, claimed_at }: Claim): string {
  const wasStale = status_history.at(-2)?.status === "stale" && status_history.at(-1)?.status === "released";
  if (internal.ended_by === "caller" && !wasStale) return last_updated;
  const own = status_history.findLast(({ status }) => ["claimed", "in_progress", "pr_submitted"].includes(status));
  return own?.timestamp ?? claimed_at;
}
