import * as z from "zod";
import { isLimitedKey } from "../../access/caller.ts";
import { ALL_GRANTING, pausesTable } from "../../queue/steering.ts";
import { type Refusal, refuse } from "../../util/refusal.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { pauseOf } from "../replies/steering.ts";
import { decisionOf, reason } from "./common.ts";

export const pauseGranting = defineOperation({
  name: "pause_granting",
  description: "Pauses all granting, in every repo. Claims under way go on.",
  effect: "writes",
  role: "admin",
  command: { name: "pause", words: ["reason"] },
  route: { method: "POST", path: "/api/pause" },
  input: z.object({ reason }),
  async handler(input, context) {
    const refusal = refuseLimited(context);
    if (refusal) return refusal;
    const earlier = pauseOf(context);
    const pause = earlier ? { ...earlier, reason: input.reason ?? earlier.reason } : decisionOf(context, input.reason);
    await context.store.commit([pausesTable.put(ALL_GRANTING, pause)]);
    return { ok: true, granting_paused: pause, active_claims: context.store.state.claims.size };
  },
});

export const resumeGranting = defineOperation({
  name: "resume_granting",
  description: "Ends a pause of granting. Waiting callers are served at once.",
  effect: "ends",
  role: "admin",
  command: { name: "unpause" },
  route: { method: "DELETE", path: "/api/pause" },
  input: z.object({}),
  async handler(_, context) {
    const refusal = refuseLimited(context);
    if (refusal) return refusal;
    const wasPaused = pauseOf(context) !== undefined;
    await context.store.commit([pausesTable.delete(ALL_GRANTING)]);
    return { ok: true, was_paused: wasPaused };
  },
});

function refuseLimited({ caller }: Context): Refusal | undefined {
  if (!isLimitedKey(caller)) return undefined;
  return refuse("forbidden", "A pause covers every repo, and your key is limited to some. Use hold_issue on yours.");
}
