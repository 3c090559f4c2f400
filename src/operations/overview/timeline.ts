import * as z from "zod";
import { toRecord } from "../../claims/claim.ts";
import { issueKey } from "../../types.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { issueNumber, repo } from "../input/fields.ts";
import { storedRepo } from "../lookup/claim-lookup.ts";
import { whyOf } from "../replies/relations.ts";
import { cardOf } from "./card.ts";
import type { Timeline } from "./shapes.ts";

const ENDED_SHOWN = 20;

export const getBoardCard = defineOperation({
  name: "get_board_card",
  description: "Reads one issue's card and its latest claims, newest first. It asks nothing of the source.",
  effect: "reads",
  route: { method: "GET", path: "/api/board/:owner/:repo/:number" },
  input: z.object({ repo, issue_number: issueNumber }),
  async handler(input, context) {
    const { store, queue } = context;
    const named = await storedRepo(input.repo, context);
    if (!named.ok) return named;
    const filter = { repoId: named.id, issueNumber: input.issue_number };
    const ended = (await store.history({ ...filter, limit: ENDED_SHOWN })).map(({ claim }) => claim);
    const totalEnded = await store.countHistory(filter);
    const key = issueKey(named.id, input.issue_number);
    const held = store.state.claimOn(key);
    const entry = queue.entry(key);
    const subject = held ?? (entry && entry.standing !== "done" ? entry : ended[0]);
    const timeline: Timeline = {
      card: subject && cardOf(subject, context),
      why: entry && whyOf(entry, context),
      claims: (held ? [held, ...ended] : ended).map(toRecord),
      total_claims: totalEnded + (held ? 1 : 0),
    };
    return { ok: true, ...timeline };
  },
});
