import { repeat, systemClock } from "../../util/clock.ts";
import type { Holder, Lease } from "./lease.ts";

const RENEWALS_PER_LEASE = 5;
/** It ends here a little before it does in the database, whose clock may run faster. */
const SAFE_SHARE = 0.9;

/** One epoch's hold on the lease. It is over before anyone else can take the lease, however long this process is paused. */
export class Tenure {
  private readonly over = new AbortController();
  readonly ended: AbortSignal = this.over.signal;
  private readonly stops: (() => void)[];

  /** Undefined if the lease is held. */
  static async begin(lease: Lease, holder: Holder, seconds: number): Promise<Tenure | undefined> {
    const askedAt = instant();
    const epoch = await lease.acquire(holder);
    return epoch === undefined ? undefined : new Tenure(lease, epoch, seconds * 1000, askedAt);
  }

  private constructor(
    private readonly lease: Lease,
    readonly epoch: number,
    private readonly leaseMs: number,
    private renewedAt: Instant,
  ) {
    const gap = leaseMs / RENEWALS_PER_LEASE;
    this.stops = [repeat(systemClock, gap, () => this.renew()), repeat(systemClock, gap / 2, () => this.holds())];
  }

  /** The monotonic clock stands still while a machine sleeps, and the wall clock can be set back, so both are asked. */
  holds(): boolean {
    const elapsed = Math.max(performance.now() - this.renewedAt.running, Date.now() - this.renewedAt.wall);
    if (elapsed > this.leaseMs * SAFE_SHARE) this.over.abort();
    return !this.ended.aborted;
  }

  async release(): Promise<void> {
    for (const stop of this.stops) stop();
    this.over.abort();
    // If the database is away, the lease runs out by itself.
    await this.lease.release(this.epoch).catch(() => undefined);
  }

  private async renew(): Promise<void> {
    const askedAt = instant();
    const isRenewed = this.holds() && (await this.lease.renew(this.epoch).catch(() => undefined));
    if (isRenewed) this.renewedAt = askedAt;
    if (isRenewed === false) this.over.abort();
  }
}

type Instant = Record<"running" | "wall", number>;

function instant(): Instant {
  return { running: performance.now(), wall: Date.now() };
}
