import { invalid } from "../operations/input/input.ts";
import { parseJson } from "../util/json.ts";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import { decodeText } from "../util/text-file.ts";
import { passageOf } from "./passage.ts";

const MAX_BODY_BYTES = 1024 * 1024;

export async function readBody(request: Request): Promise<Outcome<{ bytes: Uint8Array }>> {
  const bytes = await bytesOf(request);
  return bytes ? { ok: true, bytes } : tooLarge();
}

/** Undefined if there are too many. */
function bytesOf(request: Request): Promise<Uint8Array | undefined> | Uint8Array | undefined {
  const read = passageOf(request)?.body;
  if (read) return read;
  const declared = request.headers.get("content-length");
  if (declared === null) return gather(request);
  return Number(declared) > MAX_BODY_BYTES ? undefined : request.bytes();
}

async function gather(request: Request): Promise<Uint8Array | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The body as JSON, whatever its content type says, since `curl -d` sends none that fits. No body is `{}`. */
export async function readJson(request: Request): Promise<Outcome<{ json: object }>> {
  const bytes = await bytesOf(request);
  if (!bytes) return tooLarge();
  const { text } = decodeText(bytes);
  const json = text.trim() === "" ? {} : parseJson(text);
  return typeof json === "object" && json !== null ? { ok: true, json } : notAnObject();
}

export function notAnObject(): Refusal {
  return invalid("body", 'takes a JSON object, such as {"agent_id": "agent-1"}.');
}

function tooLarge(): Refusal {
  return refuse("too_large", `A request's body may be ${MAX_BODY_BYTES} bytes at most.`);
}
