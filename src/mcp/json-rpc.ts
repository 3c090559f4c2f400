import { ErrorCode, type JSONRPCMessage, JSONRPCMessageSchema } from "@modelcontextprotocol/sdk/types.js";
import * as z from "zod";
import { parseJson } from "../util/json.ts";

/** JSON-RPC's answer to what it cannot take as a message. The id is null where none can be read. */
export interface Rejection {
  jsonrpc: "2.0";
  id: string | number | null;
  error: { code: number; message: string };
}

export type Read<Message> = { ok: true; message: Message } | { ok: false; rejection: Rejection };

/** A response's id is one of ours, so an error under it would fail an unrelated call of the client's. */
const requestIdSchema = z.object({
  id: z.union([z.string().max(200), z.number()]),
  result: z.never().optional(),
  error: z.never().optional(),
});
const batchSchema = z.array(JSONRPCMessageSchema).min(1);

export function readMessage(text: string): Read<JSONRPCMessage> {
  return checked(parseJson(text), JSONRPCMessageSchema, "one JSON-RPC 2.0 message");
}

export function readMessageOrBatch(text: string): Read<JSONRPCMessage | JSONRPCMessage[]> {
  const json = parseJson(text);
  return Array.isArray(json)
    ? checked(json, batchSchema, "one or more JSON-RPC 2.0 messages, each")
    : checked(json, JSONRPCMessageSchema, "a JSON-RPC 2.0 message");
}

function checked<Message>(json: unknown, schema: z.ZodType<Message>, expected: string): Read<Message> {
  if (json === undefined) return rejected(null, ErrorCode.ParseError, "Parse error: this is not valid JSON.");
  const parsed = schema.safeParse(json);
  if (parsed.success) return { ok: true, message: parsed.data };
  return rejected(
    requestIdSchema.safeParse(json).data?.id ?? null,
    ErrorCode.InvalidRequest,
    `Invalid request: send ${expected} like {"jsonrpc":"2.0","id":1,"method":"tools/list"}.`,
  );
}

function rejected(id: Rejection["id"], code: number, message: string): Read<never> {
  return { ok: false, rejection: { jsonrpc: "2.0", id, error: { code, message } } };
}
