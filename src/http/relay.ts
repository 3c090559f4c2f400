import { timingSafeEqual } from "node:crypto";
import type { Server } from "bun";
import * as z from "zod";
import { digestOf } from "../access/key-ring.ts";
import { parseJson } from "../util/json.ts";
import { fetchNear } from "../util/loopback.ts";
import { refuse } from "../util/refusal.ts";
import { type Passage, passageOf } from "./passage.ts";
import { respond } from "./respond.ts";

const RELAY_HEADER = "x-issuecommand-relay";
/** Apart from the first, whose shape the last release fixes. */
const EPOCH_HEADER = "x-issuecommand-epoch";
/** On a refusal that only means that the request must go to another host. */
const NOT_HOST_HEADER = "x-issuecommand-not-host";
const HOP_HEADERS = [
  "connection",
  "keep-alive",
  "transfer-encoding",
  "content-length",
  "content-encoding",
  "expect",
  "upgrade",
  "te",
  "date",
];

const relaySchema = z.tuple([z.string(), z.string().max(100), z.boolean(), z.string()]);

/** What a relaying daemon says of a request. Without the daemons' own key, a caller could choose its address. */
export function relayedPassage(request: Request, peerKey: string | undefined): Passage | undefined {
  const header = request.headers.get(RELAY_HEADER);
  const [key, id, isRetry, address] = (header && relaySchema.safeParse(parseJson(header)).data) || [];
  const isPeer =
    key !== undefined &&
    peerKey !== undefined &&
    timingSafeEqual(Buffer.from(digestOf(key)), Buffer.from(digestOf(peerKey)));
  const epoch = Number(request.headers.get(EPOCH_HEADER)) || undefined;
  return isPeer && id !== undefined ? { id, isRetry: isRetry === true, address, epoch } : undefined;
}

export function notHost(): Response {
  return respond(refuse("storage_unavailable", "This daemon is not the host."), {
    headers: { [NOT_HOST_HEADER]: "1" },
  });
}

/** Sends the request to the host as it came, key and all, and streams the answer back. Undefined if that is no longer the host. */
export async function relay(
  request: Request,
  server: Server<undefined>,
  host: { url: string; key: string; epoch: number },
  lost: AbortSignal,
): Promise<Response | undefined> {
  const { id, isRetry, body } = passageOf(request) ?? {};
  const { pathname, search } = new URL(request.url);
  const headers = withoutHops(request.headers);
  headers.set(RELAY_HEADER, JSON.stringify([host.key, id, isRetry, server.requestIP(request)?.address ?? ""]));
  headers.set(EPOCH_HEADER, `${host.epoch}`);
  const signal = AbortSignal.any([request.signal, lost]);
  const answer = await fetchNear(host.url + pathname + search, {
    method: request.method,
    headers,
    body,
    signal,
    redirect: "manual",
  });
  if (answer.headers.has(NOT_HOST_HEADER)) return undefined;
  const isStream = answer.headers.get("content-type") === "text/event-stream";
  // Anything else is read whole, so that an answer that is cut off is asked for again.
  const content = isStream && answer.body ? endingQuietly(answer.body) : await answer.bytes();
  return new Response(answer.status === 304 || answer.status === 204 ? null : content, {
    status: answer.status,
    headers: withoutHops(answer.headers),
  });
}

function withoutHops(given: Headers): Headers {
  const headers = new Headers(given);
  for (const name of HOP_HEADERS) headers.delete(name);
  return headers;
}

/** When the host goes, the stream just ends, and its reader reconnects with `Last-Event-ID`. */
function endingQuietly(source: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  return new ReadableStream({
    async pull(controller) {
      const chunk = await reader.read().catch(() => undefined);
      if (chunk?.value) controller.enqueue(chunk.value);
      else controller.close();
    },
    cancel: () => reader.cancel().catch(() => undefined),
  });
}
