import * as z from "zod";
import { Table } from "../claims/change.ts";
import { beganAt, type Claim, workStatus } from "../claims/claim.ts";
import { CARD_STEPS, type CardStep, type Column, findColumn, namesFor, type StatusMap } from "./status-map.ts";

/** A column's id, or null for a card that has no status. */
const place = z.string().nullable();
type Place = z.infer<typeof place>;

const trailSchema = z.object({
  claim_id: z.string(),
  /** The claim's latest step, and whether the card has yet to follow it. */
  step: z.enum(CARD_STEPS),
  is_owed: z.boolean(),
  /** When the claim began, by GitHub's clock. */
  began_ms: z.number(),
  /** The name of the column in which the mirror had the card at the grant, which may have been out of date. */
  mirrored: z.string().nullish(),
  /** Set by the first read: where the card came from, and where we last saw or put it, if not only after a person had. */
  known: z.object({ origin: place, at: place.optional() }).optional(),
  /** A move that may have arrived, and the card's `updated_at` before it. */
  sent: z.object({ to: place, version: z.string() }).optional(),
  /** By name, as the mirror knows columns: where our latest move was to take the card, and where it first came from. */
  placed: z.object({ column: z.string().optional(), origin: z.string().optional() }).optional(),
});
export type CardTrail = z.infer<typeof trailSchema>;

/** By issue key, from a grant until the card has followed the claim's end. The last release reads no such table. */
export const cardTrails = new Table("cards", trailSchema);

/** GitHub's automation takes a moment to put a new issue on a Project. A card that first shows up later is a person's doing. */
const ADDED_WITHIN_MS = 60_000;

export function isLastStep(step: CardStep): boolean {
  return step === "closed" || step === "released";
}

/** The trail after a change to a claim, or undefined if that asks nothing new of its card. */
export function trailAfter(
  claim: Claim,
  trail: CardTrail | undefined,
  map: StatusMap,
  mirrored: CardTrail["mirrored"],
): CardTrail | undefined {
  const step = CARD_STEPS.find((each) => each === workStatus(claim));
  if (!step) return undefined;
  if (trail?.claim_id === claim.claim_id) {
    const isSame = !isLastStep(step) && Bun.deepEquals(namesFor(step, map), namesFor(trail.step, map));
    return isSame ? undefined : { ...trail, step, is_owed: true };
  }
  // The card may still be where an earlier claim put it, which is not where it came from.
  const inherited = { known: trail?.known, sent: trail?.sent, placed: trail?.placed };
  return { claim_id: claim.claim_id, step, is_owed: true, began_ms: beganAt(claim), mirrored, ...inherited };
}

/** The column that readiness goes by. A released card that is still where we put it counts as where it is going. */
export function columnThatCounts(
  column: string | undefined,
  trail: CardTrail | undefined,
  map: StatusMap | "off" = {},
): string | undefined {
  if (map === "off" || trail?.step !== "released" || column === undefined || column !== trail.placed?.column)
    return column;
  return map.released === undefined ? trail.placed.origin : map.released || column;
}

export interface CardFacts {
  /** As it has just been read. */
  card: { at: Place; updated_at: string };
  columns: readonly Column[];
  /** `done` once it is closed or gone, or its claim has finished it. */
  issue: "open" | "done" | "unknown";
}

export interface CardVerdict {
  /** Undefined leaves the card where it is. */
  to?: Place;
  /** What is known of the card before that move. */
  known: NonNullable<CardTrail["known"]>;
}

/** A card that someone else has moved stays, and later steps move it again only once it is back or in step with them. */
export function decideMove(trail: CardTrail, map: StatusMap, facts: CardFacts): CardVerdict {
  const { card } = facts;
  const known = knownOf(trail, facts);
  const to = destinationOf(trail.step, known.origin, map, facts);
  if (to === card.at) return { known: { ...known, at: to } };
  // Our move may have arrived and been undone, which only the card's time can show.
  const mayBeUndone = trail.sent !== undefined && trail.sent.to !== card.at && trail.sent.version !== card.updated_at;
  return card.at === known.at && !mayBeUndone ? { known, to } : { known };
}

function knownOf({ known, sent, mirrored, began_ms }: CardTrail, { card, columns }: CardFacts): CardVerdict["known"] {
  if (known && (known.at === card.at || sent?.to === card.at)) return { ...known, at: card.at };
  const sinceGrantMs = Date.parse(card.updated_at) - began_ms;
  if (sinceGrantMs < 0) return { origin: card.at, at: card.at };
  if (known) return known;
  const before = mirrored && columns.find(({ name }) => name === mirrored)?.id;
  if (before !== undefined) return { origin: before, at: before };
  return { origin: card.at, at: sinceGrantMs < ADDED_WITHIN_MS ? card.at : undefined };
}

function destinationOf(step: CardStep, origin: Place, map: StatusMap, facts: CardFacts): Place | undefined {
  const { columns, issue } = facts;
  // While the move waited, a person may have reopened the issue, or closed it.
  if (issue === (step === "closed" ? "open" : "done")) return undefined;
  if (step === "released" && map.released === undefined)
    return origin === null || columns.some(({ id }) => id === origin) ? origin : undefined;
  // Steps that were collapsed must end where they would have, had each been taken.
  const steps = isLastStep(step) ? [step] : CARD_STEPS.slice(0, CARD_STEPS.indexOf(step) + 1).reverse();
  return steps.flatMap((each) => findColumn(namesFor(each, map), columns)?.id ?? [])[0];
}
