import { sleep, systemClock } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { forward, type LinkTarget, readEvents, StreamRefused } from "./link.ts";
import type { Seat } from "./seat.ts";

const RECONNECT_MS = 1_000;
/** Three keep-alives missed: the host has gone without a word, and its successor must learn that this copy lives. */
const DEAD_STREAM_MS = 35_000;
/** Longer than any wait that an operation allows itself, except a full sync. */
const SILENCE_MS = 58_000;

/** `since` is a reading of `performance.now`. */
interface Outage {
  since: number;
  cause: string;
}

export interface RemoteSeat extends Seat {
  /** Set while the daemon does not answer the stream by which this copy shows that it lives. */
  outage(): Outage | undefined;
}

/** A seat at a daemon on another machine. It is never lost, since this process must never host in its place. */
export function remoteSeat(target: LinkTarget, connection: string | undefined): RemoteSeat {
  const left = new AbortController();
  const { signal } = left;
  let outage: Outage | undefined;
  function noteOutage(cause: string | undefined): void {
    outage = cause === undefined ? undefined : { since: outage?.since ?? performance.now(), cause };
  }
  async function stayPresent(): Promise<void> {
    const stream = { signal, silenceMs: DEAD_STREAM_MS, onOpen: () => noteOutage(undefined), onEvent: () => undefined };
    noteOutage("no answer came");
    for (let wait = RECONNECT_MS; !signal.aborted; ) {
      const fault = await readEvents(target, `/link/presence/${connection}`, stream).catch((error: unknown) => error);
      const isRefused = fault instanceof StreamRefused;
      noteOutage(isRefused ? undefined : messageOf(fault ?? "the connection ended"));
      // Refusals are asked about less and less often, so that a wrong key does not get the address throttled.
      wait = isRefused ? Math.min(wait * 4, 60_000) : RECONNECT_MS;
      await sleep(systemClock, wait);
    }
  }
  if (connection !== undefined) void stayPresent();
  return {
    invoke(name, args, call) {
      const limits = [call.signal ?? [], name === "sync_now" ? [] : AbortSignal.timeout(SILENCE_MS)].flat();
      return forward(target, name, args, { ...call, signal: AbortSignal.any(limits) }).catch((error: unknown) => {
        throw new Error(`${target.url}: ${messageOf(error)}`);
      });
    },
    link: target,
    outage: () => outage,
    lost: new AbortController().signal,
    leave: async () => left.abort(),
  };
}
