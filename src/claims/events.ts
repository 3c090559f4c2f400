import { Signal } from "../util/signal.ts";
import type { ClaimRecord } from "./claim.ts";

export const EVENT_TYPES = [
  "claim.created",
  "claim.updated",
  "claim.stale",
  "claim.released",
  "claim.closed",
  "claim.attention",
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export interface ClaimEvent {
  /** Rises by one with each event, across restarts too. */
  id: number;
  type: EventType;
  timestamp: string;
  claim: ClaimRecord;
}

export const REPLAYABLE_EVENTS = 10_000;

/** The one stream of stored changes, which feeds SSE and the log. It remembers the latest for readers who reconnect. */
export class EventStream extends Signal<[ClaimEvent]> {
  private readonly ring = new Map<number, ClaimEvent>();

  constructor(public lastId: number) {
    super();
  }

  publish(type: EventType, timestamp: string, claim: ClaimRecord): void {
    const event = { id: ++this.lastId, type, timestamp, claim };
    this.ring.set(event.id % REPLAYABLE_EVENTS, event);
    this.emit(event);
  }

  /** Undefined if it is yet to come, or no longer remembered. */
  get(id: number): ClaimEvent | undefined {
    const event = this.ring.get(id % REPLAYABLE_EVENTS);
    return event?.id === id ? event : undefined;
  }
}
