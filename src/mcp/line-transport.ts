import type { Readable, Writable } from "node:stream";
import type { Transport } from "@modelcontextprotocol/sdk/shared/transport.js";
import { ErrorCode } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { parseJson } from "../util/json.ts";
import { refuse } from "../util/refusal.ts";
import { readMessage } from "./json-rpc.ts";
import { resultOf } from "./tools.ts";

const MAX_LINE_BYTES = 1024 * 1024;
/** Of a line that is too long, this much of each end is kept, to find its id in. */
const END_BYTES = 512;
const ID = String.raw`"id"\s*:\s*(-?\d+|"[^"\\]*")`;
const ID_AT_START = new RegExp(String.raw`^\s*\{[^{[]*?${ID}`);
const ID_AT_END = new RegExp(String.raw`${ID}[^{}[\]]*\}\s*$`);
const errorSchema = z.object({ error: z.object({ code: z.number() }) });

/** One JSON-RPC message to a line. Unlike the SDK's own, it answers a line that is too long or no message, and goes on. */
export function lineTransport(input: Readable, output: Writable): Transport {
  let pieces: Buffer[] = [];
  let length = 0;
  /** Set while the line is too long. */
  let start: Buffer | undefined;
  const write = (message: object): void => void output.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);

  function keep(piece: Buffer): void {
    pieces.push(piece);
    length += piece.length;
    if (length <= MAX_LINE_BYTES) return;
    const kept = Buffer.concat(pieces);
    start ??= kept.subarray(0, END_BYTES);
    pieces = [kept.subarray(-END_BYTES)];
  }

  function endLine(): void {
    const [line, head] = [Buffer.concat(pieces).toString().trim(), start?.toString()];
    [pieces, length, start] = [[], 0, undefined];
    if (head !== undefined) write(answerToLongLine(head, line));
    else if (line !== "") take(line);
  }

  function take(line: string): void {
    const read = readMessage(line);
    if (read.ok) transport.onmessage?.(read.message);
    // An error is never answered, or two peers would trade them for ever.
    else if (!errorSchema.safeParse(parseJson(line)).success) write(read.rejection);
  }

  function onData(chunk: Buffer): void {
    let from = 0;
    for (let end = chunk.indexOf(10); end !== -1; end = chunk.indexOf(10, from)) {
      keep(chunk.subarray(from, end));
      endLine();
      from = end + 1;
    }
    if (from < chunk.length) keep(chunk.subarray(from));
  }

  const transport: Transport = {
    start: async () => void input.on("data", onData),
    send: async (message) => write(message),
    async close() {
      input.off("data", onData);
      transport.onclose?.();
    },
  };
  return transport;
}

function answerToLongLine(head: string, tail: string): object {
  const id = parseJson((ID_AT_START.exec(head) ?? ID_AT_END.exec(tail))?.[1] ?? "");
  const refusal = refuse("too_large", `A message may be ${MAX_LINE_BYTES} bytes at most.`);
  const isCall = id !== undefined && (head + tail).includes('"tools/call"');
  return isCall
    ? { id, result: resultOf(refusal) }
    : { id, error: { code: ErrorCode.InvalidRequest, message: refusal.message } };
}
