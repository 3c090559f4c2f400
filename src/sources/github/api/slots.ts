import { Semaphore } from "async-mutex";
import type { Clock } from "../../../util/clock.ts";
import { SourceError } from "../../source-error.ts";

export const DEADLINE_MS = 10_000;
export const MAX_IN_FLIGHT = 12;
/** Fewer than all, so that a sync never keeps a caller waiting. */
export const MAX_BACKGROUND_IN_FLIGHT = 8;
const MAX_WAITING = 2000;

export interface Slots {
  /** Runs `work` when there is room. Its signal aborts with a `SourceError` at the deadline or on closing. */
  run<T>(background: boolean, work: (signal: AbortSignal) => Promise<T>): Promise<T>;
  close(): void;
}

export function createSlots(clock: Clock): Slots {
  const all = new Semaphore(MAX_IN_FLIGHT);
  const forBackground = new Semaphore(MAX_BACKGROUND_IN_FLIGHT);
  const running = new Set<AbortController>();
  let closed: SourceError | undefined;

  /** The deadline includes the wait for a slot, so a queue behind a hanging server drains as fast as it fills. */
  async function withDeadline<T>(priority: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (closed) throw closed;
    if (running.size >= MAX_WAITING) {
      throw new SourceError("unavailable", `${MAX_WAITING} requests are already waiting for GitHub.`);
    }
    const controller = new AbortController();
    const cancel = clock.after(DEADLINE_MS, () =>
      controller.abort(new SourceError("unavailable", `GitHub is timing out: no reply in ${DEADLINE_MS / 1000} s.`)),
    );
    running.add(controller);
    try {
      return await all.runExclusive(() => work(controller.signal), 1, priority);
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : error;
    } finally {
      cancel();
      running.delete(controller);
    }
  }

  return {
    run: (background, work) =>
      background ? forBackground.runExclusive(() => withDeadline(0, work)) : withDeadline(1, work),
    close() {
      closed = new SourceError("unavailable", "The connection to GitHub was closed.");
      for (const controller of running) controller.abort(closed);
    },
  };
}
