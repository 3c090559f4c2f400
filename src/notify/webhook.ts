import * as z from "zod";
import type { Clock } from "../util/clock.ts";
import { fetchNear } from "../util/loopback.ts";

const TIMEOUT_MS = 10_000;
const faultSchema = z.object({ code: z.string().regex(/^\w{1,60}$/) });

export interface Failure {
  /** It quotes neither the answer nor the error's message, since either may hold the address. */
  why: string;
  retryAfterMs?: number;
}

/** Posts one message, and never rejects. Undefined means that it arrived. */
export async function post(url: string, text: string, clock: Clock, stop: AbortSignal): Promise<Failure | undefined> {
  const late = new AbortController();
  const cancel = clock.after(TIMEOUT_MS, () => late.abort());
  try {
    const { ok, status, headers, body } = await fetchNear(url, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ text, unfurl_links: false, unfurl_media: false }),
      redirect: "manual",
      signal: AbortSignal.any([stop, late.signal]),
    });
    body?.cancel().catch(() => undefined);
    if (ok) return undefined;
    return { why: `it answered ${status}${hintFor(status)}`, retryAfterMs: waitIn(headers, clock) };
  } catch (error) {
    if (late.signal.aborted) return { why: `it did not answer in ${TIMEOUT_MS / 1000} seconds` };
    return { why: `it cannot be reached (${faultSchema.safeParse(error).data?.code ?? "no connection"})` };
  } finally {
    cancel();
  }
}

function hintFor(status: number): string {
  if (status < 400) return ", and redirects are not followed";
  return status < 500 && status !== 429 ? ", so check the address" : "";
}

/** `Retry-After` is a number of seconds or a date. */
function waitIn(headers: Headers, clock: Clock): number | undefined {
  const said = headers.get("retry-after") ?? "";
  const ms = /^\d+(\.\d+)?$/.test(said) ? Number(said) * 1000 : Date.parse(said) - clock.now();
  return ms > 0 ? ms : undefined;
}
