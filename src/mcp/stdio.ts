import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { Caller } from "../access/caller.ts";
import type { Invoke } from "../operations/operation.ts";
import { createMcpServer } from "./mcp-server.ts";

/** Serves MCP on stdin and stdout. Resolves when the client has gone. */
export async function serveStdio(invoke: Invoke, caller: Caller): Promise<void> {
  const server = createMcpServer(invoke, caller);
  const gone = Promise.withResolvers<void>();
  server.onclose = gone.resolve;
  // The SDK's transport notices neither.
  process.stdin.once("end", gone.resolve);
  process.stdout.on("error", () => gone.resolve());
  await server.connect(new StdioServerTransport());
  await gone.promise;
}
