import { Signal } from "../util/signal.ts";
import type { ClaimRecord } from "./claim.ts";

export const CLAIM_EVENT_TYPES = [
  "claim.created",
  "claim.updated",
  "claim.stale",
  "claim.released",
  "claim.closed",
  "claim.attention",
] as const;
export type EventType = (typeof CLAIM_EVENT_TYPES)[number];
/** These are stored with a row, since an earlier release refuses a claim's event that it does not know. */
export const ROW_EVENT_TYPES = ["issue.parked", "claim.overlap"] as const;
export const EVENT_TYPES = [...CLAIM_EVENT_TYPES, ...ROW_EVENT_TYPES] as const;

export interface ClaimEvent {
  /** Rises by one with each event, across restarts too. */
  id: number;
  type: (typeof EVENT_TYPES)[number];
  timestamp: string;
  /** For `issue.parked`, the claim whose release parked it, and why. */
  claim: ClaimRecord;
  because?: string;
}

const REPLAYABLE_EVENTS = 10_000;

/** The one stream of stored changes, which feeds SSE and the log. It remembers the latest for readers who reconnect. */
export class EventStream extends Signal<[ClaimEvent]> {
  private readonly ring = new Array<ClaimEvent | undefined>(REPLAYABLE_EVENTS);

  constructor(public lastId: number) {
    super();
  }

  publish(type: ClaimEvent["type"], timestamp: string, claim: ClaimRecord, because?: string): void {
    const event = { id: ++this.lastId, type, timestamp, claim, because };
    this.ring[event.id % REPLAYABLE_EVENTS] = event;
    this.emit(event);
  }

  /** Those still remembered that are wanted, oldest first. */
  remembered(isWanted: (event: ClaimEvent) => boolean): ClaimEvent[] {
    return this.ring
      .filter((event) => event !== undefined)
      .filter(isWanted)
      .sort((a, b) => a.id - b.id);
  }

  /** Undefined if it is yet to come, or no longer remembered. */
  get(id: number): ClaimEvent | undefined {
    const event = this.ring[id % REPLAYABLE_EVENTS];
    return event?.id === id ? event : undefined;
  }
}
