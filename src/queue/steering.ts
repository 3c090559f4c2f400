import * as z from "zod";
import { type Change, Table } from "../claims/change.ts";
import type { Attempts } from "../lifecycle/attempts.ts";

/** Below every priority's and every score's order, and still exact when a pin's turn is added. */
const PINNED_ORDER = -(2 ** 48);

const decisionSchema = z.object({ by: z.string(), since: z.string(), reason: z.string().optional() });
/** Who stopped something, when and why. */
export type Decision = z.infer<typeof decisionSchema>;

const pinSchema = z.object({
  /** Pins go in the order in which they were made. */
  turn: z.number(),
  /** When the latest release before the pin was. */
  after: z.string().optional(),
  made: decisionSchema.optional(),
});
export type Pin = z.infer<typeof pinSchema>;

/** By issue key. */
export const pinsTable = new Table("pins", pinSchema);
export const holdsTable = new Table("holds", decisionSchema);
/** It has the one row `ALL_GRANTING` while that is paused. */
export const pausesTable = new Table("pauses", decisionSchema);
export const ALL_GRANTING = "all";

export function isSteering(change: Change): boolean {
  return "table" in change && [pinsTable, holdsTable, pausesTable].some(({ name }) => name === change.table);
}

export function orderOfPin({ turn }: Pin): number {
  return PINNED_ORDER + turn;
}

/** Whoever pins a released issue wants it tried again, even by the agent that released it. */
export function lastHolderOf(attempts: Attempts | undefined, pin: Pin | undefined): string | undefined {
  const latest = attempts?.latest[0];
  return pin && pin.after === latest?.ended_at ? undefined : latest?.agent_id;
}
