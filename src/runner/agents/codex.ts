import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import * as z from "zod";
import { type Program, tokens, unlessGiven } from "./program.ts";
import type { Transcript } from "./transcript.ts";

const item = z.discriminatedUnion("type", [
  z.object({ type: z.literal("agent_message"), text: z.string() }),
  z.object({ type: z.literal("command_execution"), command: z.string(), aggregated_output: z.string().catch("") }),
  z.object({ type: z.literal("file_change"), changes: z.array(z.object({ path: z.string() })) }),
  z.object({ type: z.literal("mcp_tool_call"), tool: z.string(), arguments: z.unknown().optional() }),
  z.object({ type: z.literal("web_search"), query: z.string() }),
  z.object({ type: z.literal("reasoning") }),
]);

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("item.started"), item }),
  z.object({ type: z.literal("item.completed"), item }),
  z.object({ type: z.literal("turn.completed"), usage: z.object({ input_tokens: tokens, output_tokens: tokens }) }),
  z.object({ type: z.literal("turn.failed"), error: z.object({ message: z.string() }) }),
  z.object({ type: z.literal("error"), message: z.string() }),
]);

function readItem(transcript: Transcript, data: z.infer<typeof item>, isDone: boolean): void {
  transcript.answered();
  if (data.type === "command_execution") {
    if (isDone) transcript.toolOutput(data.aggregated_output);
    else transcript.callTool("shell", data);
  }
  if (!isDone) return;
  if (data.type === "agent_message") transcript.say(data.text);
  if (data.type === "file_change") for (const change of data.changes) transcript.callTool("edit", change);
  if (data.type === "mcp_tool_call") transcript.callTool(data.tool, data.arguments);
  if (data.type === "web_search") transcript.callTool("search", data);
}

/** Its sandbox can commit in a worktree only if it may write both to the repository's folder and to the worktree's. */
function gitFolders(worktree: string): string[] {
  try {
    const own = resolve(worktree, readFileSync(join(worktree, ".git"), "utf8").replace("gitdir:", "").trim());
    return [resolve(own, readFileSync(join(own, "commondir"), "utf8").trim()), own];
  } catch {
    return [];
  }
}

const SANDBOX_FLAGS = ["-s", "--sandbox", "--full-auto", "--yolo", "--dangerously-bypass-approvals-and-sandbox"];

export const codex: Program = {
  name: "codex",
  npmPackage: "@openai/codex",
  variables: () => [/^(OPENAI_|CODEX_|AZURE_OPENAI_)/],
  args: (extra, worktree) => [
    "exec",
    ...unlessGiven(extra, ["--json"], ["--json"]),
    ...unlessGiven(extra, SANDBOX_FLAGS, ["-s", "workspace-write"]),
    ...["-c", "approval_policy=never"],
    ...gitFolders(worktree).flatMap((folder) => ["--add-dir", folder]),
    ...extra,
    "-",
  ],
  reader: (transcript) => (raw) => {
    const { data } = event.safeParse(raw);
    if (!data) return;
    if (data.type === "turn.completed") {
      transcript.answered();
      transcript.add(data.usage);
    } else if (data.type === "turn.failed") transcript.providerFailed(data.error.message);
    else if (data.type === "error") transcript.providerFailed(data.message);
    else readItem(transcript, data.item, data.type === "item.completed");
  },
};
