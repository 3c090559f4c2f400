import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import {
  CallToolRequestSchema,
  ErrorCode,
  ListToolsRequestSchema,
  McpError,
  type RequestId,
} from "@modelcontextprotocol/sdk/types.js";
import type { jsonSchemaValidator } from "@modelcontextprotocol/sdk/validation";
import { AjvJsonSchemaValidator } from "@modelcontextprotocol/sdk/validation/ajv";
import type { Toolset } from "../../config.ts";
import { TOOLSETS } from "../../config.ts";
import type { Outline } from "../operations/catalogue/outline.ts";
import { OUTLINES } from "../operations/catalogue/outlines.precomputed.ts";
import { VERSION } from "../util/package-info.ts";
import type { Reply } from "../util/refusal.ts";
import type { Signal } from "../util/signal.ts";
import { servePrompts } from "./prompts.ts";
import { serveResources } from "./resources.ts";
import { resultOf, toolOf } from "./tools.ts";

/** Some clients show only the first line, so it must be enough to start on. */
const INSTRUCTIONS = `To get work, call next_issue with a unique agent_id: it claims an issue for you alone. Report with update_claim_status, or release_issue.
1. Choose an agent_id that no other agent has (a name plus a random suffix) and keep it.
2. next_issue claims the best ready issue. Do not browse for one.
3. update_claim_status: in_progress, then pr_submitted with pr_url. The merge closes the claim and the issue; on attention, call get_feedback.
4. Before stale_at, repeat your status as a heartbeat.
5. If you cannot finish, release_issue with the reason. On claim_ended, stop work.`;

/** By itself the SDK sets up Ajv for every server, though only elicitation uses it. */
const VALIDATOR_ON_DEMAND: jsonSchemaValidator = {
  getValidator: (schema) => new AjvJsonSchemaValidator().getValidator(schema),
};

export interface McpSession {
  /** Runs an operation as this session's caller. */
  invoke(name: string, args: unknown, signal?: AbortSignal): Promise<Reply>;
  toolsets: readonly Toolset[];
  /** Set where they may change while the client is connected. */
  toolsetsChanged?: Signal<[readonly Toolset[]]>;
  /** Where the SDK cannot match a cancellation to its call: runs the call with a signal for that. */
  cancellable?(id: RequestId, call: (cancelled: AbortSignal) => Promise<Reply>): Promise<Reply>;
}

/** An MCP server for one caller. The low-level `Server` leaves input errors for the operations to word. */
export function createMcpServer({ invoke, toolsets, toolsetsChanged, cancellable }: McpSession): Server {
  let offer = offerOf(toolsets);
  const listing = toolsetsChanged ? { listChanged: true } : {};
  // Capabilities are stated once, so they cover whatever may be offered later.
  const mayHaveWorkflow = offer.hasWorkflow || toolsetsChanged !== undefined;
  const server = new Server(
    { name: "issuecommand", version: VERSION },
    {
      capabilities: { tools: listing, ...(mayHaveWorkflow && { resources: listing, prompts: listing }) },
      instructions: INSTRUCTIONS,
      jsonSchemaValidator: VALIDATOR_ON_DEMAND,
    },
  );
  server.setRequestHandler(ListToolsRequestSchema, () => ({
    tools: offer.operations.map((operation) => toolOf(operation, offer.chosen)),
  }));
  server.setRequestHandler(CallToolRequestSchema, async ({ params }, { signal, requestId }) => {
    if (!offer.operations.some(({ name }) => name === params.name)) {
      throw new McpError(ErrorCode.InvalidParams, `Unknown tool ${params.name.slice(0, 100)}. See tools/list.`);
    }
    const call = (cancelled?: AbortSignal): Promise<Reply> =>
      invoke(params.name, params.arguments ?? {}, cancelled ? AbortSignal.any([signal, cancelled]) : signal);
    return resultOf(await (cancellable?.(requestId, call) ?? call()));
  });
  if (mayHaveWorkflow) {
    serveResources(server, invoke, () => offer.hasWorkflow);
    servePrompts(server, () => offer.hasWorkflow);
  }
  toolsetsChanged?.listen((changed) => {
    const hadWorkflow = offer.hasWorkflow;
    offer = offerOf(changed);
    const notices = [server.sendToolListChanged()];
    if (offer.hasWorkflow !== hadWorkflow)
      notices.push(server.sendResourceListChanged(), server.sendPromptListChanged());
    // They fail only if the client has gone.
    void Promise.allSettled(notices);
  });
  return server;
}

interface Offer {
  chosen: readonly Toolset[];
  operations: Outline[];
  hasWorkflow: boolean;
}

function offerOf(toolsets: readonly Toolset[]): Offer {
  const chosen = toolsets.includes("all") ? TOOLSETS : toolsets;
  const operations = OUTLINES.filter(({ toolset }) => toolset && chosen.includes(toolset));
  return { chosen, operations, hasWorkflow: chosen.includes("workflow") };
}
