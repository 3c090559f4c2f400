export const HOUR_MS = 60 * 60_000;
export const DAY_MS = 24 * HOUR_MS;

export interface Clock {
  /** Wall time in milliseconds since the epoch. It may jump either way. */
  now(): number;
  /** Runs `task` once after `ms` of running time. Returns a function that cancels it. */
  after(ms: number, task: () => void): () => void;
}

/** `setTimeout` fires at once when given more than this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(ms, task) {
    const timer = setTimeout(task, Math.min(ms, LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
};

const lastTime = { ms: Number.NaN, text: "" };

/** A busy host asks for the same millisecond many times over, so the last answer is kept. */
export function isoTime(ms: number): string {
  if (ms !== lastTime.ms) {
    lastTime.text = new Date(ms).toISOString();
    lastTime.ms = ms;
  }
  return lastTime.text;
}

/** Without the milliseconds, as GitHub and git take it. */
export function isoSeconds(ms: number): string {
  return isoTime(ms).replace(/\.\d+Z$/, "Z");
}

/** How long ago `time` was, and endless for never. A clock that was set back does not keep anything young for long. */
export function ageOf(clock: Clock, time: number | undefined): number {
  return time === undefined ? Number.POSITIVE_INFINITY : Math.abs(clock.now() - time);
}

export function sleep(clock: Clock, ms: number): Promise<void> {
  return new Promise((resolve) => clock.after(ms, resolve));
}

/** The outcome of `work`, or undefined once `ms` have passed. The work itself goes on. */
export function within<T>(clock: Clock, ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(ms, () => resolve(undefined));
    work.then(resolve, reject).finally(cancel);
  });
}

/** Lets waiting requests be served in the middle of long work. */
export function breathe(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Runs `task`, which must not reject, `ms` after each run has ended. Returns a function that stops it. */
export function repeat(clock: Clock, ms: number, task: () => unknown): () => void {
  let stopped = false;
  const run = async (): Promise<void> => {
    await task();
    if (!stopped) cancel = clock.after(ms, run);
  };
  let cancel = clock.after(ms, run);
  return () => {
    stopped = true;
    cancel();
  };
}
