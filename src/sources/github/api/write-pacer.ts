import { Mutex } from "async-mutex";
import type { Clock } from "../../../util/clock.ts";
import { Sleeper } from "../../../util/sleeper.ts";
import { SourceError } from "../../source-error.ts";

const WRITE_BURST = 10;
const LONGEST_WAIT_MS = 10_000;

export interface WritePacer {
  /** Runs writes one at a time. One whose turn is far off is refused as `rate_limited`, unsent. */
  run<T>(write: () => Promise<T>): Promise<T>;
  /** Ends every wait for a turn. */
  close(): void;
}

/** A token bucket. Tokens go below zero for writes that are waiting for theirs. */
export function createWritePacer(clock: Clock, writesPerMinute: number): WritePacer {
  const msPerToken = 60_000 / writesPerMinute;
  const serial = new Mutex();
  const sleeper = new Sleeper(clock);
  let tokens = WRITE_BURST;
  let filledAt = clock.now();

  function reserveTurn(): number {
    const now = clock.now();
    tokens = Math.min(WRITE_BURST, tokens + Math.max(0, now - filledAt) / msPerToken);
    filledAt = now;
    const waitMs = Math.ceil((1 - tokens) * msPerToken);
    if (waitMs > LONGEST_WAIT_MS) {
      throw new SourceError("rate_limited", `Writes to GitHub are paced at ${writesPerMinute} a minute.`, now + waitMs);
    }
    tokens--;
    return waitMs;
  }

  return {
    async run(write) {
      const waitMs = reserveTurn();
      if (waitMs > 0) await sleeper.sleep(waitMs);
      return serial.runExclusive(write);
    },
    close: () => sleeper.close(),
  };
}
