import * as z from "zod";
import type { Reply } from "../../util/refusal.ts";
import { HTTP_STATUS, refuse } from "../../util/refusal.ts";
import { requestId } from "../backlog/common.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { nextInput } from "../core/take-issues.ts";
import { secondsToWait, whileNoneReady } from "../core/waiting.ts";
import { agentId, wholeNumber } from "../input/fields.ts";
import { invalid } from "../input/input.ts";

import {
  batches,
  currentClaim,
  filterFor,
  filtersSchema,
  grant,
  inTurn,
  isFinished,
  keyFor,
  progressOf,
  refuseUnmerged,
} from "./batch-steps.ts";

export const startBatch = defineOperation({
  name: "start_batch",
  toolset: "workflow",
  description:
    "Starts on 1 to 10 issues, or with no count a whole milestone, one claim at a time, and grants the first. Then call continue_batch after each merge.",
  effect: "writes",
  route: { method: "POST", path: "/api/batches" },
  command: { words: ["count"] },
  input: z.object({
    agent_id: agentId,
    count: wholeNumber(1, 10).optional(),
    ...filtersSchema.shape,
    request_id: requestId,
  }),
  handler({ agent_id, count, request_id, max_size, ...filters }, context) {
    if (count === undefined && filters.milestone === undefined)
      return invalid("count", "is required unless milestone is given, and takes a whole number from 1 to 10.");
    return inTurn(agent_id, context, async (key, earlier) => {
      const request = request_id ?? context.id;
      if (earlier && request !== undefined && earlier.request === request)
        return grant(agent_id, key, earlier, context);
      const refusal = earlier && (await refuseUnmerged(agent_id, earlier, context));
      if (refusal) return refusal;
      const is_whole_milestone = count === undefined || undefined;
      const batch = {
        id: crypto.randomUUID(),
        size: count ?? 1,
        position: 1,
        filters,
        max_size,
        request,
        is_whole_milestone,
      };
      const first = await grant(agent_id, key, batch, context);
      const reply =
        first.batch_complete && !first.left
          ? refuse("not_found", "That milestone has no unfinished issue that passes the filters. Check its title.")
          : first;
      // One that can never start must not take the place of the last.
      const status = reply.ok ? 200 : HTTP_STATUS[reply.reason];
      if (status >= 400 && status <= 404)
        await context.store.commit([earlier ? batches.put(key, earlier) : batches.delete(key)]);
      return reply;
    });
  },
});

export const continueBatch = defineOperation({
  name: "continue_batch",
  toolset: "workflow",
  description: "Grants your batch's next issue, once the last one's pull request has merged.",
  effect: "writes",
  route: { method: "POST", path: "/api/batches/continue" },
  input: z.object({ agent_id: agentId, request_id: requestId, wait_seconds: nextInput.shape.wait_seconds }),
  async handler({ agent_id, request_id, wait_seconds }, context) {
    const request = request_id ?? context.id;
    const seconds = secondsToWait(wait_seconds, context);
    const signal = seconds > 0 ? context.signal : undefined;
    let tries = 0;
    // Each try takes a turn of its own, so that a wait holds up none of the agent's other calls.
    const goOn = (): Promise<Reply> =>
      inTurn(agent_id, context, async (key, batch) => {
        if (!batch) return refuse("not_found", "You have no batch. Call start_batch.");
        const isRetry = request !== undefined && batch.request === request;
        if (isRetry || !(await currentClaim(agent_id, batch, context)))
          return grant(agent_id, key, { ...batch, request }, context, signal);
        // While the call waits, the daemon's own poll follows the pull request.
        const refusal = await refuseUnmerged(agent_id, batch, context, { readsAfresh: tries++ === 0 });
        if (refusal) return refusal;
        if (batch.position === batch.size && !batch.is_whole_milestone)
          return { ok: true, batch: progressOf(batch), batch_complete: true };
        return grant(agent_id, key, { ...batch, position: batch.position + 1, request }, context, signal);
      });
    const known = seconds > 0 ? context.store.state.row(batches, keyFor(agent_id, context)) : undefined;
    const awaited = known && (await filterFor(agent_id, known, context));
    if (!awaited?.ok) return goOn();
    return whileNoneReady(seconds, awaited.filter, context, goOn, {
      reason: "pr_not_merged",
      endsWith: (change) => "claim" in change && isFinished(change.claim),
    });
  },
});
