import * as z from "zod";
import { type Program, tokens, unlessGiven } from "./program.ts";

const state = z.object({ input: z.unknown().optional(), output: z.string().optional(), error: z.string().optional() });
const used = z.object({
  input: tokens,
  output: tokens,
  reasoning: tokens,
  cache: z.object({ read: tokens, write: tokens }).catch({ read: 0, write: 0 }),
});

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("step_start") }),
  z.object({ type: z.literal("text"), part: z.object({ text: z.string() }) }),
  z.object({ type: z.literal("tool_use"), part: z.object({ tool: z.string(), state }) }),
  z.object({
    type: z.literal("step_finish"),
    part: z.object({ tokens: used, cost: z.number().nonnegative().optional() }),
  }),
  z.object({
    type: z.literal("error"),
    error: z.object({ name: z.string(), data: z.object({ message: z.string().optional() }).optional() }),
  }),
]);

const OWN_FAILURES = /^(ContextOverflow|MessageOutputLength|MessageAborted|StructuredOutput|ContentFilter)/;

export const opencode: Program = {
  name: "opencode",
  npmPackage: "opencode-ai",
  variables: () => [
    /^(OPENCODE_|ANTHROPIC_|OPENAI_|AZURE_OPENAI_)/,
    /^(GEMINI|GOOGLE_GENERATIVE_AI|OPENROUTER|GROQ|MISTRAL|DEEPSEEK|XAI|TOGETHER|FIREWORKS|CEREBRAS|MOONSHOT)_API_KEY$/,
  ],
  args: (extra) => [
    "run",
    ...unlessGiven(extra, ["--auto"], ["--auto"]),
    "--format",
    "json",
    "--print-logs",
    "--log-level",
    "ERROR",
    ...extra,
  ],
  reader: (transcript) => (raw) => {
    const { data } = event.safeParse(raw);
    if (data?.type === "step_start") transcript.answered();
    else if (data?.type === "text") transcript.say(data.part.text);
    else if (data?.type === "tool_use") {
      transcript.callTool(data.part.tool, data.part.state.input);
      transcript.toolOutput(data.part.state.output ?? data.part.state.error ?? "");
    } else if (data?.type === "step_finish") {
      const { input, output, reasoning, cache } = data.part.tokens;
      const input_tokens = input + cache.read + cache.write;
      transcript.add({ input_tokens, output_tokens: output + reasoning, cost_usd: data.part.cost });
    } else if (data?.type === "error") {
      const message = data.error.data?.message ?? data.error.name;
      if (OWN_FAILURES.test(data.error.name)) transcript.fail(message);
      else transcript.providerFailed(message);
    }
  },
  // It retries without an event, so only its log tells a spent quota from a stall. The small model writes titles.
  providerErrorIn: (line) => /message="stream error".* small=false .*error\.error="(?:AI_\w+: )?(.*)"/.exec(line)?.[1],
};
