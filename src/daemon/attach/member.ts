import type { Invoke } from "../../operations/operation.ts";
import { sleep, systemClock, within } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { type Reply, refuse } from "../../util/refusal.ts";
import type { LinkTarget } from "./link.ts";
import type { Seat, SeatFinder } from "./seat.ts";

/** How long a call waits for there to be a host again. Well inside the minute that MCP clients give it. */
const PATIENCE_MS = 20_000;
const RETRY_MS = 50;

/** One process's share in the authority. Whoever hosts, and however often that changes, a call takes effect once. */
export class Member {
  /** Rejects if a later search for a seat fails for good. */
  readonly failed: Promise<never>;
  private readonly failure = Promise.withResolvers<never>();
  private readonly leaving = new AbortController();
  private seat: Promise<Seat>;

  constructor(
    private readonly findSeat: SeatFinder,
    private readonly patienceMs = PATIENCE_MS,
  ) {
    this.failed = this.failure.promise;
    this.failed.catch(() => undefined);
    this.seat = this.seek();
  }

  /** Resolves once this process hosts or is attached. */
  async seated(): Promise<void> {
    await this.seat;
  }

  async link(): Promise<LinkTarget> {
    return (await this.seat).link;
  }

  /** Every try carries the same id, by which a host knows a call that its predecessor has already stored. */
  readonly invoke: Invoke = async (name, args, call) => {
    const identified = { ...call, id: call.id ?? crypto.randomUUID() };
    let fault = "no host answered";
    let deadline: number | undefined;
    while (!call.signal?.aborted && !this.leaving.signal.aborted && performance.now() < (deadline ?? Infinity)) {
      try {
        const seat = await within(systemClock, this.patienceMs, this.seat);
        if (!seat) break;
        const reply = await unlessLost(seat, seat.invoke(name, args, identified));
        if (reply && reply.host_leaving === undefined) return reply;
      } catch (error) {
        fault = messageOf(error);
      }
      deadline ??= performance.now() + this.patienceMs;
      await sleep(systemClock, RETRY_MS);
    }
    return refuse("storage_unavailable", `Cannot reach the host: ${fault}. Call get_my_claims once it is back.`, {
      host_unreachable: true,
    });
  };

  async leave(): Promise<void> {
    this.leaving.abort();
    await (await this.seat.catch(() => undefined))?.leave();
  }

  private seek(previous?: Seat): Promise<Seat> {
    const found = (previous?.leave() ?? Promise.resolve()).then(() => this.findSeat(this.leaving.signal));
    found.then((seat) => {
      const again = (): void => {
        if (!this.leaving.signal.aborted) this.seat = this.seek(seat);
      };
      if (seat.lost.aborted) again();
      else seat.lost.addEventListener("abort", again);
    }, this.failure.reject);
    return found;
  }
}

/** Undefined if the seat was lost first. */
function unlessLost({ lost }: Seat, answer: Promise<Reply>): Promise<Reply | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    lost.addEventListener("abort", giveUp);
    answer.then(resolve, reject).finally(() => lost.removeEventListener("abort", giveUp));
  });
}
