import { Mutex } from "async-mutex";
import { type Clock, isoTime } from "../../../util/clock.ts";
import { Sleeper } from "../../../util/sleeper.ts";
import { type Settle, SlidingWindow } from "../../../util/sliding-window.ts";
import { SourceError } from "../../source-error.ts";

const MINUTE_MS = 60_000;

/** Shares of a minute's points, for background work. */
const SHARE = {
  /** It may take this much at once. The rest is spread over the minute, so that a long sync stalls nothing behind it. */
  burst: 0.6,
  most: 0.75,
  /** It leaves this much free, whoever has spent the rest... */
  headroom: 0.1,
  /** ...unless it has had less than this, so that busy callers cannot starve it. */
  least: 0.1,
};

export interface Points {
  /** For a caller: at once, or refused as `rate_limited`. */
  take(cost: number): Settle;
  /** Waits for room, in the order of asking. */
  wait(cost: number, background: boolean): Promise<Settle>;
  /** Ends every wait. */
  close(): void;
}

/** Keeps every stretch of a minute within `perMinute` points. */
export function createPoints(clock: Clock, perMinute: number): Points {
  const all = new SlidingWindow(clock, MINUTE_MS);
  const ofBackground = new SlidingWindow(clock, MINUTE_MS);
  const spacingMs = Math.ceil(MINUTE_MS / (perMinute * (SHARE.most - SHARE.burst)));
  const line = new Mutex();
  const sleeper = new Sleeper(clock);

  const waitIn = (window: SlidingWindow, share: number, cost: number): number =>
    window.msUntil(Math.max(0, perMinute * share - cost));

  function backgroundWait(cost: number): number {
    const untilWelcome = Math.min(waitIn(all, 1 - SHARE.headroom, cost), waitIn(ofBackground, SHARE.least, cost));
    return Math.max(waitIn(all, 1, cost), waitIn(ofBackground, SHARE.most, cost), untilWelcome);
  }

  function spend(cost: number, background: boolean): Settle {
    const holds = (background ? [all, ofBackground] : [all]).map((window) => window.spend(cost));
    return (wasSent) => {
      for (const settle of holds) settle(wasSent);
    };
  }

  return {
    take(cost) {
      const waitMs = waitIn(all, 1, cost);
      if (waitMs === 0) return spend(cost, false);
      const retryAt = clock.now() + waitMs;
      const message = `This minute's ${perMinute} points for GitHub are spent. There is room again at ${isoTime(retryAt)}.`;
      throw new SourceError("rate_limited", message, retryAt);
    },
    wait: (cost, background) =>
      line.runExclusive(async () => {
        const untilBurst = background ? waitIn(ofBackground, SHARE.burst, cost) : 0;
        if (untilBurst > 0) await sleeper.sleep(Math.min(untilBurst, spacingMs));
        while (!sleeper.isClosed) {
          const waitMs = background ? backgroundWait(cost) : waitIn(all, 1, cost);
          if (waitMs === 0) break;
          // Room may come sooner, from a request that is not sent after all.
          await sleeper.sleep(Math.min(waitMs, spacingMs));
        }
        return spend(cost, background);
      }),
    close: () => sleeper.close(),
  };
}
