// A stdio server with nothing in it but the SDK.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";

await new McpServer({ name: "bare", version: "1" }).connect(new StdioServerTransport());
