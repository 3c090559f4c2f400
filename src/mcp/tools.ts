import type { CallToolResult, Tool } from "@modelcontextprotocol/sdk/types.js";
import type { Outline } from "../operations/catalogue/outline.ts";
import { MAX_MCP_REPLY_BYTES } from "../operations/replies/paging.ts";
import { HTTP_STATUS, type Reply, refuse } from "../util/refusal.ts";

export function toolOf({ name, description, schema, readings, effect }: Outline, toolsets: readonly string[]): Tool {
  const annotations =
    effect === "reads" ? { readOnlyHint: true } : { readOnlyHint: false, destructiveHint: effect === "ends" };
  const shown = Object.entries(schema.properties).filter(
    ([argument]) => toolsets.includes(readings[argument]?.toolset ?? "") || !readings[argument]?.toolset,
  );
  return { name, description, inputSchema: { ...schema, properties: Object.fromEntries(shown) }, annotations };
}

/** A lost race is data. Only a bad call or a fault is an error. */
export function resultOf(reply: Reply): CallToolResult {
  const text = JSON.stringify(reply);
  if (Buffer.byteLength(text) > MAX_MCP_REPLY_BYTES) {
    return resultOf(refuse("too_large", "The reply is too long for MCP. Ask for less, or use the REST API."));
  }
  const status = reply.ok ? 200 : HTTP_STATUS[reply.reason];
  const isError = status === 400 || status === 413 || status >= 500;
  return { content: [{ type: "text", text }], ...(isError && { isError }) };
}
