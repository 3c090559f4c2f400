import { invalid } from "../operations/input/input.ts";
import { parseJson } from "../util/json.ts";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import { decodeText } from "../util/text-file.ts";
import { passageOf } from "./relay.ts";

const MAX_BODY_BYTES = 1024 * 1024;

export async function readBody(request: Request): Promise<Outcome<{ bytes: Uint8Array }>> {
  const read = passageOf(request)?.body;
  if (read) return { ok: true, bytes: read };
  const declared = request.headers.get("content-length");
  if (declared !== null) {
    return Number(declared) > MAX_BODY_BYTES ? tooLarge() : { ok: true, bytes: await request.bytes() };
  }
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) return tooLarge();
    chunks.push(chunk);
  }
  return { ok: true, bytes: Buffer.concat(chunks) };
}

/** The body as JSON, whatever its content type says, since `curl -d` sends none that fits. No body is `{}`. */
export async function readJson(request: Request): Promise<Outcome<{ json: object }>> {
  const body = await readBody(request);
  if (!body.ok) return body;
  const { text } = decodeText(body.bytes);
  const json = text.trim() === "" ? {} : parseJson(text);
  return typeof json === "object" && json !== null ? { ok: true, json } : notAnObject();
}

export function notAnObject(): Refusal {
  return invalid("body", 'takes a JSON object, such as {"agent_id": "agent-1"}.');
}

function tooLarge(): Refusal {
  return refuse("too_large", `A request's body may be ${MAX_BODY_BYTES} bytes at most.`);
}
