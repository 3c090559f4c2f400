import type { History } from "./history.ts";

const TYPE_OF: Record<string, string> = { closed: "claim.closed", released: "claim.released" };

/** Every event matches a stored change, in order. Only a `reset` may stand for missing ones. */
export function* checkEvents({ events, stored }: History) {
  const stepsOf = new Map(stored.map((claim) => [claim.claim_id, claim.steps]));
  const latest = new Map<string, { steps: number; resets: number }>();
  let resets = 0;
  let lastId = 0;

  for (const event of events) {
    const isInOrder = event.type === "reset" ? event.id >= lastId : event.id === lastId + 1;
    if (!isInOrder) yield `event order: ${event.id} came after ${lastId}`;
    lastId = event.id;
    if (!("claim_id" in event)) {
      resets++;
      continue;
    }
    const { id, type, claim_id, steps, last } = event;
    const step = stepsOf.get(claim_id)?.[steps - 1];
    const isStored = step?.status === last.status && step.note === last.note && type === (TYPE_OF[last.status] ?? type);
    if (!isStored) yield `event without a change: ${id} on ${claim_id}`;
    const before = latest.get(claim_id) ?? { steps: 0, resets: 0 };
    if (steps < before.steps || (steps > before.steps + 1 && resets === before.resets))
      yield `event order: ${id} skips or repeats a change of ${claim_id}`;
    latest.set(claim_id, { steps, resets });
  }
}
