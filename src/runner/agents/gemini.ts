import * as z from "zod";
import { type Program, tokens, unlessGiven } from "./program.ts";

const problem = z.object({ type: z.string().default(""), message: z.string() });

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("message"), role: z.literal("assistant"), content: z.string() }),
  z.object({ type: z.literal("tool_use"), tool_name: z.string(), parameters: z.unknown().optional() }),
  z.object({ type: z.literal("tool_result"), output: z.string().optional(), error: problem.optional() }),
  z.object({ type: z.literal("error"), message: z.string() }),
  z.object({
    type: z.literal("result"),
    error: problem.optional(),
    stats: z.object({ input_tokens: tokens, output_tokens: tokens }).optional(),
  }),
]);

const MAX_PENDING_CHARS = 1024 * 1024;

export const gemini: Program = {
  name: "gemini",
  npmPackage: "@google/gemini-cli",
  variables: () => [/^(GEMINI_|GOOGLE_(API_KEY$|APPLICATION_CREDENTIALS$|CLOUD_|GENAI_|GEMINI_|VERTEX_))/],
  // Every worktree is a folder that it has not seen.
  fixedEnv: { GEMINI_CLI_TRUST_WORKSPACE: "true" },
  args: (extra) => [
    ...unlessGiven(extra, ["--approval-mode", "--yolo", "-y"], ["--approval-mode", "yolo"]),
    ...["-o", "stream-json"],
    ...extra,
  ],
  reader(transcript) {
    // A message comes in pieces, and is whole at the next event of another kind.
    let pending = "";
    return (raw) => {
      const { data } = event.safeParse(raw);
      if (!data) return;
      if (data.type === "message") {
        transcript.answered();
        pending = (pending + data.content).slice(-MAX_PENDING_CHARS);
        return;
      }
      if (pending) transcript.say(pending);
      pending = "";
      if (data.type === "tool_use") transcript.callTool(data.tool_name, data.parameters);
      else if (data.type === "tool_result") transcript.toolOutput(data.output ?? data.error?.message ?? "");
      else if (data.type === "error") transcript.note(data.message, "stderr");
      else {
        if (data.stats) transcript.used(data.stats);
        if (!data.error) transcript.answered();
        else if (data.error.message.includes("API Error")) transcript.providerFailed(data.error.message);
        // It reports being ended as an error, which must not hide the one that it was retrying.
        else if (!/^Operation cancelled/.test(data.error.message)) transcript.fail(data.error.message);
      }
    };
  },
  providerErrorIn: (line) => /^Attempt \d+ failed.*/.exec(line)?.[0],
};
