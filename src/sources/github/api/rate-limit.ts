import * as z from "zod";
import { type Clock, isoTime } from "../../../util/clock.ts";
import type { Quota } from "../../issue-source.ts";
import { SourceError } from "../../source-error.ts";
import type { ContentLimit } from "./content-limit.ts";
import { type Reply, sentAt } from "./exchange.ts";
import { MAX_BACKGROUND_IN_FLIGHT } from "./slots.ts";

const SHORTEST_WAIT_MS = 1000;
const FIRST_BACKOFF_MS = 60_000;
const LONGEST_BACKOFF_MS = 15 * 60_000;

/** Agents that run `gh` share the token, so background work leaves them this much of the hourly quota. */
const RESERVED_SHARE = 0.2;

const count = z
  .string()
  .regex(/^\d{1,10}$/)
  .transform(Number)
  .optional()
  .catch(undefined);
const limitHeadersSchema = z.object({
  "retry-after": count,
  "x-ratelimit-limit": count,
  "x-ratelimit-remaining": count,
  "x-ratelimit-reset": count,
});

export interface RateLimit {
  /** Why nothing may be sent now, if that is so. */
  refusal(background?: boolean): SourceError | undefined;
  /** Learns from a reply. Throws if the reply is a rate limit's refusal. */
  observe(reply: Reply, isWrite: boolean): void;
  quota(): Quota | undefined;
  isInReserve(): boolean;
}

/** What GitHub's replies say of its limits. A block on writes alone is passed on to `content`. */
export function createRateLimit(clock: Clock, content: ContentLimit): RateLimit {
  let quota: Quota | undefined;
  let blockedUntil = 0;
  let reservedUntil = 0;
  let backoffMs = FIRST_BACKOFF_MS;

  const blocked = (): boolean => clock.now() < blockedUntil;
  const isInReserve = (): boolean => clock.now() < reservedUntil;
  const limitError = (): SourceError =>
    new SourceError(
      "rate_limited",
      `GitHub's rate limit is reached. Nothing is sent to it until ${isoTime(blockedUntil)}.`,
      blockedUntil,
    );

  function block(ms: number): void {
    blockedUntil = Math.max(blockedUntil, clock.now() + Math.max(ms, SHORTEST_WAIT_MS));
  }

  /** Requests that were in flight together count as one refusal. */
  function backOff(): void {
    if (blocked()) return;
    block(backoffMs);
    backoffMs = Math.min(backoffMs * 2, LONGEST_BACKOFF_MS);
  }

  function observe(reply: Reply, isWrite: boolean): void {
    const {
      "retry-after": retryAfter,
      "x-ratelimit-limit": limit,
      "x-ratelimit-remaining": remaining,
      "x-ratelimit-reset": reset,
    } = limitHeadersSchema.parse(reply.headers);
    if (limit !== undefined && remaining !== undefined && reset !== undefined) {
      quota = { limit, remaining, resets_at: isoTime(reset * 1000) };
      const isLow = remaining - MAX_BACKGROUND_IN_FLIGHT < limit * RESERVED_SHARE;
      reservedUntil = isLow ? clock.now() + reset * 1000 - sentAt(reply, clock.now()) : 0;
    }
    const spent = remaining === 0 && reset !== undefined;
    const untilReset = (reset ?? 0) * 1000 - sentAt(reply, clock.now());
    // A proxy may give a date where GitHub gives seconds.
    const askedUntil = Date.parse(reply.headers["retry-after"] ?? "") - sentAt(reply, clock.now());
    const saysLimited = spent || retryAfter !== undefined || /rate limit|abuse/i.test(reply.message ?? "");
    const isTooQuick = isWrite && reply.status >= 400 && /submitted too quickly/i.test(reply.message ?? "");
    const refused = reply.status === 429 || (reply.status === 403 && saysLimited) || isTooQuick;

    // If reads are blocked too, the next one finds that out.
    if (isWrite && refused && !spent) throw content.refused(retryAfter === undefined ? undefined : retryAfter * 1000);
    if (isWrite && reply.status < 300) content.accepted();
    if (refused && retryAfter !== undefined) block(retryAfter * 1000);
    else if (refused && askedUntil > 0) block(askedUntil);
    else if (spent && (!refused || untilReset > 0)) block(untilReset);
    else if (refused) backOff();
    if (refused) throw limitError();
    if (!blocked()) backoffMs = FIRST_BACKOFF_MS;
  }

  function refusal(background = false): SourceError | undefined {
    if (blocked()) return limitError();
    if (!background || !isInReserve()) return undefined;
    const message = `A fifth of GitHub's quota is left, and kept for agents. Background work waits until ${isoTime(reservedUntil)}.`;
    return new SourceError("rate_limited", message, reservedUntil);
  }

  return { refusal, observe, quota: () => quota, isInReserve };
}
