import { defineOperation } from "../catalogue/operation.ts";
import { oneOf, wholeNumber } from "../input/fields.ts";
import { byUrgency, cardOf, type Subject } from "./card.ts";
import { recentlyClosed } from "./recently-closed.ts";
import type { Listing } from "./shapes.ts";
import { boardFilters, Sieve } from "./sieve.ts";

const PARTS = ["ready", "not_ready", "claimed", "done"] as const;

export const getBoardList = defineOperation({
  name: "get_board_list",
  description:
    "Lists the board's issues: the ready ones in the order of their grants, then not ready, claimed and done.",
  effect: "reads",
  route: { method: "GET", path: "/api/board/list" },
  input: boardFilters.extend({
    part: oneOf(PARTS).optional(),
    offset: wholeNumber(0, 10_000_000).default(0),
    limit: wholeNumber(1, 500).default(100),
  }),
  async handler({ part, offset, limit, ...filters }, context) {
    const made = await Sieve.of(filters, context);
    if (!made.ok) return made;
    const { sieve } = made;
    const closed = await recentlyClosed(sieve.ended, context);
    const { ready, notReady } = sieve.unclaimed();
    const parts: Record<(typeof PARTS)[number], Subject[]> = {
      ready: sieve.passing(ready),
      not_ready: sieve.passing(notReady),
      claimed: sieve.passingClaims(sieve.active()).sort(byUrgency),
      done: sieve.passingClaims(closed.claims),
    };
    const subjects = sieve.namedFirst(part ? parts[part] : PARTS.flatMap((name) => parts[name]));
    // The list may have shrunk since the page before was read.
    const start = offset < subjects.length ? offset : Math.max(0, subjects.length - limit);
    const listing: Listing = {
      offset: start,
      total: subjects.length,
      totals: Object.fromEntries(PARTS.map((name) => [name, parts[name].length])),
      cards: subjects.slice(start, start + limit).map((subject) => cardOf(subject, context)),
    };
    return { ok: true, ...listing };
  },
});
