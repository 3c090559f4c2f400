import { systemClock, within } from "../../util/clock.ts";
import type { Greeting } from "./host-file.ts";
import { parseGreeting } from "./inheritance.ts";
import { forward, type LinkTarget, readEvents } from "./link.ts";
import type { Seat } from "./seat.ts";

const GREETING_WAIT_MS = 2_000;

export interface AttachedSeat extends Seat {
  greeting: Greeting;
}

/** Undefined if no host answers there. `onHandover` is called if the host is about to make way for a daemon. */
export async function attachTo(
  host: LinkTarget,
  connection: string,
  onHandover: () => void,
): Promise<AttachedSeat | undefined> {
  const lost = new AbortController();
  const greeted = Promise.withResolvers<Greeting | undefined>();
  const onEvent = (name: string, data: string): void => {
    if (name === "greeting") greeted.resolve(parseGreeting(data));
    if (name === "handover") onHandover();
  };
  const leave = async (): Promise<void> => {
    greeted.resolve(undefined);
    lost.abort();
  };
  void readEvents(host, `/link/presence/${connection}`, { signal: lost.signal, onEvent }).then(leave, leave);
  const greeting = await within(systemClock, GREETING_WAIT_MS, greeted.promise);
  if (!greeting) return void leave();
  return {
    greeting,
    link: host,
    lost: lost.signal,
    leave,
    async invoke(name, args, call) {
      const reply = await forward(host, name, args, call);
      if (!reply.ok && reply.reason === "unauthorized") throw new Error("another process has the host's old port");
      return reply;
    },
  };
}
