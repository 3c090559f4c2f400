import type { Clock } from "./clock.ts";

/** Sleeps that must not hold up a shutdown. */
export class Sleeper {
  isClosed = false;
  private readonly wakers = new Set<() => void>();

  constructor(private readonly clock: Clock) {}

  async sleep(ms: number): Promise<void> {
    if (this.isClosed) return;
    const { promise, resolve } = Promise.withResolvers<void>();
    const cancel = this.clock.after(ms, resolve);
    this.wakers.add(resolve);
    await promise;
    this.wakers.delete(resolve);
    cancel();
  }

  /** Ends every sleep, now and from now on. */
  close(): void {
    this.isClosed = true;
    for (const wake of this.wakers) wake();
  }
}
