import * as z from "zod";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { doneMarks } from "../../lifecycle/done-marks.ts";
import { pinsTable } from "../../queue/steering.ts";
import { refuse } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { oneIssue } from "../backlog/common.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { pauseNotice } from "../replies/steering.ts";
import { warningsOf } from "../replies/warnings.ts";
import { decisionOf, findOpen, showSteered } from "./common.ts";

const PATH = "/api/issues/:owner/:repo/:number/pin";

export const pinIssue = defineOperation({
  name: "pin_issue",
  description:
    "Makes an issue go first, whatever its priority. Pins go in the order made, and last until the issue is finished or closed.",
  effect: "writes",
  role: "admin",
  command: { name: "pin", words: ["issue"] },
  route: { method: "POST", path: PATH },
  input: z.object(oneIssue),
  async handler(input, context) {
    const { store, editor } = context;
    const found = await findOpen(input, context);
    if (!found.ok) return found;
    const { key } = found;
    if (store.state.has(doneMarks, key))
      return refuse("issue_closed", `${found.repo.name}#${found.number} is finished, so it is not offered again.`);
    const turn = await editor.turns.run(pinsTable.name, async () => {
      const last = store.state.rows(pinsTable).reduce((most, [, pin]) => Math.max(most, pin.turn), 0);
      const pin = {
        turn: store.state.row(pinsTable, key)?.turn ?? last + 1,
        after: store.state.row(attemptsTable, key)?.latest[0]?.ended_at,
        made: decisionOf(context, undefined),
      };
      await store.commit([pinsTable.put(key, pin)]);
      return pin.turn;
    });
    const shown = showSteered(found, context);
    const warnings = warningsOf(
      shown.not_ready !== undefined && `It is pinned, but waits until it is ready. ${shown.because}`,
      shown.claimed_by !== undefined && "It is claimed already, so the pin counts only if it is released.",
      pauseNotice(context),
    );
    return { ...shown, pins_ahead: pinsAhead(turn, context) || undefined, warnings };
  },
});

export const unpinIssue = defineOperation({
  name: "unpin_issue",
  description: "Gives a pinned issue its ordinary place again.",
  effect: "ends",
  role: "admin",
  command: { name: "unpin", words: ["issue"] },
  route: { method: "DELETE", path: PATH },
  input: z.object(oneIssue),
  async handler(input, context) {
    const found = await findOpen(input, context);
    if (!found.ok) return found;
    await context.editor.turns.run(pinsTable.name, () => context.store.commit([pinsTable.delete(found.key)]));
    return { ...showSteered(found, context), pinned: false };
  },
});

/** The ready issues that were pinned earlier, among those that the caller may see. */
function pinsAhead(turn: number, { store, queue, caller }: Context): number {
  return store.state.rows(pinsTable).filter(([key, pin]) => {
    const entry = queue.entry(key);
    return pin.turn < turn && entry?.standing === "ready" && inScopes(caller.scopes, entry.repo.name);
  }).length;
}
