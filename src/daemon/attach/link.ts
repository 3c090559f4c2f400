import { createParser } from "eventsource-parser";
import * as z from "zod";
import { PARSED_ONCE } from "../../../config.ts";
import type { LinkCall } from "../../http/link-routes.ts";
import type { Call } from "../../operations/catalogue/call.ts";
import { parseJson } from "../../util/json.ts";
import { fetchNear } from "../../util/loopback.ts";
import { type Reply, replySchema } from "../../util/refusal.ts";
import { explainEarlierHost } from "./earlier-host.ts";

export interface LinkTarget {
  url: string;
  key?: string;
}

function headersFor({ key }: LinkTarget): Record<string, string> {
  return key === undefined ? {} : { authorization: `Bearer ${key}` };
}

/** Has the host carry out one call. Throws if no answer came, in which case it may or may not have been done. */
export async function forward(
  target: LinkTarget,
  name: string,
  args: unknown,
  call: Call & { id: string },
): Promise<Reply> {
  const body: LinkCall = { name, args, id: call.id, is_first_try: call.isFirstTry, caller: call.caller };
  const response = await fetchNear(`${target.url}/link/call`, {
    method: "POST",
    headers: headersFor(target),
    body: JSON.stringify(body),
    redirect: "error",
    signal: call.signal,
  });
  const reply = replySchema.safeParse(parseJson(await response.text()), PARSED_ONCE);
  if (!reply.success) throw new Error(`the answer (HTTP ${response.status}) is not from IssueCommand`);
  return explainEarlierHost(name, reply.data);
}

export async function askToStepDown(target: LinkTarget): Promise<void> {
  const request = { method: "POST", headers: headersFor(target), signal: AbortSignal.timeout(2_000) };
  await fetchNear(`${target.url}/link/step-down`, request);
}

/** The daemon is there, and will not open this stream. */
export class StreamRefused extends Error {}

/** Calls `onEvent` for each event of a stream, and resolves when the stream ends. Throws if it does not open. */
export async function readEvents(
  target: LinkTarget,
  path: string,
  options: {
    signal?: AbortSignal;
    /** The stream is given up after this long with no byte. */
    silenceMs?: number;
    headers?: Record<string, string>;
    onOpen?(): void;
    onEvent(name: string, data: string, id?: string): void;
  },
): Promise<void> {
  const headers = { ...headersFor(target), ...options.headers };
  const silent = new AbortController();
  using watchdog = options.silenceMs === undefined ? undefined : setTimeout(() => silent.abort(), options.silenceMs);
  const signal = AbortSignal.any([silent.signal, options.signal ?? []].flat());
  const response = await fetchNear(target.url + path, { headers, redirect: "error", signal });
  if (!response.ok || !response.body) {
    const refusal = z.object({ message: z.string() }).safeParse(parseJson(await response.text())).data;
    throw refusal && response.status < 500
      ? new StreamRefused(refusal.message)
      : new Error(refusal?.message ?? `HTTP ${response.status}`);
  }
  options.onOpen?.();
  const parser = createParser({ onEvent: ({ event, data, id }) => options.onEvent(event ?? "message", data, id) });
  try {
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      watchdog?.refresh();
      parser.feed(text);
    }
  } catch {
    // A cut connection is how a killed host says goodbye.
  }
}
