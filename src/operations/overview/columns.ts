import { isLimitedKey } from "../../access/caller.ts";
import { attentionOf, type ClaimStatus, workStatus } from "../../claims/claim.ts";
import { isoTime } from "../../util/clock.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { oneOf, wholeNumber } from "../input/fields.ts";
import { pauseOf } from "../replies/steering.ts";
import { byUrgency, columnOf } from "./card.ts";
import { choicesOf } from "./choices.ts";
import { recentlyClosed } from "./recently-closed.ts";
import type { Board, Column } from "./shapes.ts";
import { boardFilters, Sieve } from "./sieve.ts";

/** Every reason, in the order shown. */
const NOT_READY = [
  "parked",
  "blocked",
  "paths_busy",
  "epic",
  "assigned",
  "has_pr",
  "on_hold",
  "not_work",
  "not_opted_in",
  "phase",
  "claimed_elsewhere",
] as const;

export const getBoard = defineOperation({
  name: "get_board",
  description: "Reads the board's columns, each with its total and its first cards.",
  effect: "reads",
  route: { method: "GET", path: "/api/board" },
  input: boardFilters.extend({
    reason: oneOf(NOT_READY).optional().describe("Narrows the not_ready column"),
    limit: wholeNumber(1, 500).default(50).describe("Cards in each column"),
  }),
  async handler({ limit, reason, ...filters }, context) {
    const made = await Sieve.of(filters, context);
    if (!made.ok) return made;
    const { sieve } = made;
    const closed = await recentlyClosed(sieve.ended, context);
    // Nothing is awaited from here on, so no issue can be in two columns or in none.
    const unclaimed = sieve.unclaimed();
    const active = sieve.active();
    const held = sieve.passingClaims(active).sort(byUrgency);
    const heldIn = (...statuses: ClaimStatus[]): Column =>
      columnOf(
        held.filter((claim) => statuses.includes(workStatus(claim))),
        limit,
        context,
      );
    const byReason = Map.groupBy(
      sieve.passing(unclaimed.notReady),
      (entry): (typeof NOT_READY)[number] | undefined => entry.notReady,
    );
    const reasons = NOT_READY.filter((name) => byReason.has(name));
    const done = sieve.passingClaims(closed.claims);
    const board: Board = {
      now: isoTime(context.clock.now()),
      role: context.caller.role,
      may_pause: context.caller.role === "admin" && !isLimitedKey(context.caller),
      granting_paused: pauseOf(context),
      simulated: context.isSimulated,
      incomplete: context.directory.incomplete(sieve.scopes)?.message,
      query_problem: sieve.search?.problem,
      query_doubt: sieve.search?.doubt,
      columns: {
        ready: columnOf(sieve.passing(unclaimed.ready), limit, context),
        claimed: heldIn("claimed"),
        in_progress: heldIn("in_progress"),
        in_review: heldIn("pr_submitted", "pr_merged"),
        done: { ...columnOf(done, limit, context), total_is_partial: closed.isPartial || undefined },
        not_ready: columnOf(
          sieve.namedFirst((reason ? [reason] : reasons).flatMap((name) => byReason.get(name) ?? [])),
          limit,
          context,
        ),
      },
      reasons: Object.fromEntries(reasons.map((name) => [name, byReason.get(name)?.length ?? 0])),
      stale: held.filter(({ status }) => status === "stale").length,
      needs_attention: held.filter((claim) => attentionOf(claim) !== undefined).length,
      choices: choicesOf(sieve, unclaimed.ready.concat(unclaimed.notReady), active.concat(closed.claims), context),
    };
    return { ok: true, ...board };
  },
});
