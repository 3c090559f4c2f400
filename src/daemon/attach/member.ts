import type { Invoke } from "../../operations/catalogue/operation.ts";
import { refuseDeep } from "../../operations/input/depth.ts";
import { sleep, systemClock, within } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { explainFetchFault } from "../../util/fetch-fault.ts";
import type { Refusal } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { Signal } from "../../util/signal.ts";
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
  private readonly seatLost = new Signal<[]>();
  private readonly leaving = new AbortController();
  private seat: Promise<Seat>;
  /** The latest seat, which may have been lost. */
  present?: Seat;

  constructor(
    private readonly findSeat: SeatFinder,
    private readonly options: { patienceMs?: number; beforeLeaving?(): Promise<void>; afterLeaving?(): void } = {},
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
  readonly invoke: Invoke = (name, args, call) => {
    const refusal = refuseDeep(args);
    if (refusal) return Promise.resolve(refusal);
    const id = call.id ?? crypto.randomUUID();
    return this.through(async (seat, isRetry) => {
      const reply = await seat.invoke(name, args, { ...call, id, isFirstTry: !isRetry });
      return reply.host_leaving === undefined ? reply : undefined;
    }, call.signal);
  };

  /** Makes `attempt` on one seat after another, until it gives an answer. */
  async through<Answer>(
    attempt: (seat: Seat, isRetry: boolean) => Promise<Answer | undefined>,
    signal?: AbortSignal,
  ): Promise<Answer | Refusal> {
    const { patienceMs = PATIENCE_MS } = this.options;
    let fault = "no host answered";
    let deadline: number | undefined;
    while (!signal?.aborted && !this.leaving.signal.aborted && performance.now() < (deadline ?? Infinity)) {
      try {
        const seat =
          this.present?.lost.aborted === false ? this.present : await within(systemClock, patienceMs, this.seat);
        if (!seat) break;
        const answer = seat.lost.aborted ? undefined : await this.unlessLost(attempt(seat, deadline !== undefined));
        if (answer) return answer;
      } catch (error) {
        fault = explainFetchFault(messageOf(error));
      }
      deadline ??= performance.now() + patienceMs;
      await sleep(systemClock, RETRY_MS);
    }
    return refuse("storage_unavailable", `Cannot reach the host: ${fault}. Call get_my_claims once it is back.`, {
      host_unreachable: true,
    });
  }

  isWell(): boolean {
    return this.present?.isWell?.() ?? false;
  }

  async leave(): Promise<void> {
    await this.options.beforeLeaving?.();
    this.leaving.abort();
    await (await this.seat.catch(() => undefined))?.leave();
    this.options.afterLeaving?.();
  }

  /** Undefined if the seat was lost first. */
  private unlessLost<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
    return new Promise((resolve, reject) => {
      const stop = this.seatLost.listen(() => resolve(undefined));
      answer.then(resolve, reject).finally(stop);
    });
  }

  private seek(previous?: Seat): Promise<Seat> {
    const found = (previous?.leave() ?? Promise.resolve()).then(() => this.findSeat(this.leaving.signal));
    found.then((seat) => {
      this.present = seat;
      const again = (): void => {
        this.seatLost.emit();
        if (!this.leaving.signal.aborted) this.seat = this.seek(seat);
      };
      if (seat.lost.aborted) again();
      else seat.lost.addEventListener("abort", again);
    }, this.failure.reject);
    return found;
  }
}
