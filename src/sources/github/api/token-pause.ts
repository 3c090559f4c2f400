import type { Clock } from "../../../util/clock.ts";
import { ageOf } from "../../../util/clock.ts";
import type { Reply } from "./exchange.ts";

export const FIRST_PAUSE_MS = 10_000;
const LONGEST_PAUSE_MS = 5 * 60_000;

/** Sends a request with this token. While the token is paused nothing is sent, and its last rejection is the reply. */
export type TokenPause = (token: string, send: () => Promise<Reply>) => Promise<Reply>;

/** Repeated bad credentials lock their user out, so a rejected token is tried by one request at a time, ever more rarely. */
export function createTokenPause(clock: Clock): TokenPause {
  let rejected: { token: string; at: number; pauseMs: number; message?: string } | undefined;
  let probe: Promise<void> | undefined;

  async function judge(token: string, send: () => Promise<Reply>): Promise<Reply> {
    const before = rejected;
    const reply = await send();
    // Requests that were in flight together count as one.
    if (rejected !== before && rejected?.token === token) return reply;
    if (reply.status === 401) {
      const pauseMs = before?.token === token ? Math.min(before.pauseMs * 2, LONGEST_PAUSE_MS) : FIRST_PAUSE_MS;
      rejected = { token, at: clock.now(), pauseMs, message: reply.message };
    } else if (reply.status < 500 && rejected?.token === token) rejected = undefined;
    return reply;
  }

  return async (token, send) => {
    while (probe && rejected?.token === token) await probe;
    if (rejected?.token !== token) return judge(token, send);
    if (ageOf(clock, rejected.at) < rejected.pauseMs) {
      return { status: 401, headers: {}, message: rejected.message };
    }
    const reply = judge(token, send);
    const end = (): void => {
      probe = undefined;
    };
    probe = reply.then(end, end);
    return reply;
  };
}
