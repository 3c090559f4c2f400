import * as z from "zod";
import { type Program, tokens, unlessGiven } from "./program.ts";
import type { Transcript } from "./transcript.ts";

const usage = z
  .object({
    input_tokens: tokens,
    cache_creation_input_tokens: tokens,
    cache_read_input_tokens: tokens,
    output_tokens: tokens,
  })
  .transform((used) => ({
    input_tokens: used.input_tokens + used.cache_creation_input_tokens + used.cache_read_input_tokens,
    output_tokens: used.output_tokens,
  }));

const texts = z
  .array(z.object({ text: z.string().default("") }))
  .transform((all) => all.map(({ text }) => text).join("\n"));
const block = z.object({
  type: z.string(),
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.unknown().optional(),
  content: z.union([z.string(), texts]).catch(""),
});
const message = z.object({ content: z.array(block) });

const event = z.discriminatedUnion("type", [
  z.object({ type: z.literal("assistant"), message, error: z.string().nullish() }),
  z.object({ type: z.literal("user"), message }),
  z.object({
    type: z.literal("stream_event"),
    event: z.discriminatedUnion("type", [
      z.object({ type: z.literal("message_start"), message: z.object({ usage }) }),
      z.object({ type: z.literal("message_delta"), usage }),
    ]),
  }),
  z.object({
    type: z.literal("system"),
    subtype: z.literal("api_retry"),
    error: z.string().catch("unknown"),
    error_status: z.number().nullish(),
  }),
  z.object({
    type: z.literal("result"),
    subtype: z.string().default("success"),
    is_error: z.boolean().default(false),
    result: z.string().default(""),
    usage: usage.optional(),
    total_cost_usd: z.number().nonnegative().optional(),
  }),
]);

function read(transcript: Transcript, data: z.infer<typeof event>): void {
  if (data.type === "assistant" && !data.error) {
    for (const { text, name, input } of data.message.content) {
      if (text) transcript.say(text);
      if (name) transcript.callTool(name, input);
    }
  } else if (data.type === "user") {
    for (const { content } of data.message.content) transcript.toolOutput(content);
  } else if (data.type === "stream_event") {
    transcript.answered();
    if (data.event.type === "message_start") transcript.add({ ...data.event.message.usage, output_tokens: 0 });
    else transcript.add({ ...data.event.usage, input_tokens: 0 });
  } else if (data.type === "system") {
    transcript.providerFailed(`API error: ${data.error_status ?? "no answer"} (${data.error})`);
  } else if (data.type === "result") {
    // A failure of the API has the subtype `success`. The others are limits of the turn, such as `error_max_turns`.
    if (data.subtype !== "success") transcript.fail(data.result || data.subtype);
    else if (data.is_error) transcript.providerFailed(data.result);
    else transcript.say(data.result);
    transcript.used({ ...(data.usage ?? transcript.usage), cost_usd: data.total_cost_usd });
  }
}

export const claude: Program = {
  name: "claude",
  npmPackage: "@anthropic-ai/claude-code",
  variables: (env) => [
    /^(ANTHROPIC_|CLAUDE_|DISABLE_|BASH_(DEFAULT|MAX)_|MCP_(TOOL_)?TIMEOUT$|MAX_\w+_TOKENS$|API_TIMEOUT_MS$|IS_SANDBOX$)/,
    ...(env.CLAUDE_CODE_USE_BEDROCK ? [/^AWS_/] : []),
    ...(env.CLAUDE_CODE_USE_VERTEX ? [/^(GOOGLE_|GCLOUD_PROJECT$|CLOUD_ML_REGION$|VERTEX_REGION_)/] : []),
  ],
  args: (extra) => [
    ...["--allowedTools", "Bash"],
    ...unlessGiven(
      extra,
      ["--permission-mode", "--dangerously-skip-permissions"],
      ["--permission-mode", "acceptEdits"],
    ),
    // With partial messages, a long answer is not taken for silence.
    ...["--output-format", "stream-json", "--verbose", "--include-partial-messages", "-p"],
    ...extra,
  ],
  reader: (transcript) => (raw) => {
    const { data } = event.safeParse(raw);
    if (data) read(transcript, data);
  },
};
