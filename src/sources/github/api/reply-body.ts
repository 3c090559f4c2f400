import { discard, noteGarbage } from "../../../util/garbage.ts";
import { ownTurn } from "../../../util/turn.ts";

/** Room for a page of 100 issues whose bodies are all as long as GitHub allows. */
export const MAX_REPLY_BYTES = 48 * 1024 * 1024;
/** A reply this large takes a millisecond or more to parse and take in. */
const DEAR_BYTES = 64 * 1024;
/** A request leaves garbage even if its reply is empty, and a sync of unchanged repos is thousands of those. */
const REQUEST_GARBAGE_BYTES = 20_000;

/** The whole body. Throws if it was cut off or is too large. */
export async function bodyOf(response: Response): Promise<ArrayBuffer> {
  noteGarbage(REQUEST_GARBAGE_BYTES);
  const length = response.headers.has("content-encoding") ? null : response.headers.get("content-length");
  // A stream keeps a buffer until its response is collected, so it is used only where the bytes must be counted.
  if (length !== null && Number(length) <= MAX_REPLY_BYTES) return response.arrayBuffer();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    size += chunk.length;
    if (size > MAX_REPLY_BYTES) throw new Error(`it is larger than ${MAX_REPLY_BYTES} bytes`);
    chunks.push(chunk);
  }
  const whole = Bun.concatArrayBuffers(chunks);
  // A buffer that holds more than its chunk may not be ours alone.
  for (const { buffer, length } of chunks) if (length > 0 && length === buffer.byteLength) discard(buffer);
  return whole;
}

/** Uses the body up. Large replies that arrive together take turns, so that callers are served between them. */
export async function jsonOf(body: ArrayBuffer): Promise<unknown> {
  if (body.byteLength >= DEAR_BYTES) await ownTurn();
  noteGarbage(body.byteLength);
  const copy = new Response(body);
  discard(body);
  return copy.json().catch(() => {
    throw new Error("it is not JSON; check GITHUB_API_URL");
  });
}
