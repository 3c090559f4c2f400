import { type Clock, HOUR_MS, isoTime } from "../../../util/clock.ts";
import { type Settle, SlidingWindow } from "../../../util/sliding-window.ts";
import { SourceError } from "../../source-error.ts";

const FIRST_BACKOFF_MS = 60_000;
const LONGEST_BACKOFF_MS = 30 * 60_000;
/** Writes that can wait leave this much of the hour to closes and callers. */
const RESERVED_SHARE = 0.2;
/** A retry reads before it writes, so it is told to come when there is room for several writes. */
const BATCH_SHARE = 0.02;

/** What holds writes back while reads go on. GitHub does not say which writes make content, so all count. */
export interface ContentLimit {
  refusal(canWait?: boolean): SourceError | undefined;
  spend(): Settle;
  /** GitHub refused a write, and may have named a wait. Each refusal in a row doubles it. */
  refused(namedMs: number | undefined): SourceError;
  accepted(): void;
}

export function createContentLimit(clock: Clock, perHour: number): ContentLimit {
  const hour = new SlidingWindow(clock, HOUR_MS);
  let blockedUntil = 0;
  let refusals = 0;

  const limitError = (cause: string, until: number): SourceError =>
    new SourceError("rate_limited", `${cause} Reads go on, and writes wait until ${isoTime(until)}.`, until);
  const blockError = (): SourceError => limitError("GitHub's rate limit on writes is reached.", blockedUntil);

  return {
    refusal(canWait = false) {
      if (clock.now() < blockedUntil) return blockError();
      const most = Math.ceil(perHour * (canWait ? 1 - RESERVED_SHARE : 1));
      if (hour.msUntil(most - 1) === 0) return undefined;
      const cause = canWait
        ? `The last fifth of this hour's ${perHour} writes (GITHUB_WRITES_PER_HOUR) is kept for closes and callers.`
        : `This hour's ${perHour} writes (GITHUB_WRITES_PER_HOUR) are spent.`;
      return limitError(cause, clock.now() + hour.msUntil(most - Math.ceil(perHour * BATCH_SHARE)));
    },
    spend: () => hour.spend(1),
    refused(namedMs) {
      const grown = Math.max(namedMs ?? FIRST_BACKOFF_MS, 1000) * 2 ** refusals++;
      blockedUntil = clock.now() + Math.max(namedMs ?? 0, Math.min(grown, LONGEST_BACKOFF_MS));
      return blockError();
    },
    accepted() {
      refusals = 0;
    },
  };
}
