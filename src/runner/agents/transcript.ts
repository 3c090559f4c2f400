import * as z from "zod";
import { cutText } from "../../util/cut-text.ts";
import { printable } from "../../util/printable.ts";
import type { Turn, Usage } from "./agent.ts";
import { Tail } from "./lines.ts";
import { isAboutTheConversation } from "./outage.ts";
import type { RunLog } from "./run-log.ts";
import { sumOf } from "./usage.ts";

const MAX_WORDS_CHARS = 16_000;
const MAX_ACTIVITY_CHARS = 120;
const MAX_ERROR_CHARS = 1000;
const SHOWN_OUTPUT_LINES = 12;

type Stream = "stdout" | "stderr";

const toolInput = z.record(z.string(), z.unknown()).catch({});
const TELLING_ARGUMENTS = ["command", "file_path", "filePath", "pattern", "path", "url", "query", "description"];

/** What an agent has said and done in one turn. It writes the log, and reports the activity. */
export class Transcript {
  usage: Usage = { input_tokens: 0, output_tokens: 0 };
  /** The last thing that the model said. */
  words = "";
  /** The latest error, until the model answers again. */
  error?: { message: string; isOutage: boolean };
  /** Whether the model has said or done anything. */
  hasBegun = false;
  /** What it printed that was no event. */
  readonly printed = { stdout: new Tail(), stderr: new Tail() };
  private activity = "Starting";

  constructor(
    private readonly log: RunLog,
    private readonly clean: (text: string) => string,
    private readonly onActivity: Turn["onActivity"],
  ) {}

  /** A line from a custom command, which is all that is known of its activity. */
  print(line: string, stream: Stream): void {
    this.show(this.note(line, stream));
  }

  /** A line that a named program printed beside its events. */
  note(line: string, stream: Stream): string {
    const text = this.clean(line);
    this.printed[stream].add(text);
    this.log.add(text);
    return text;
  }

  /** The model is answering, so any earlier error has passed. */
  answered(): void {
    this.hasBegun = true;
    this.error = undefined;
  }

  say(words: string): void {
    this.answered();
    const text = this.clean(words).trim();
    if (text === "" || text === this.words) return;
    // The end holds the outcome.
    const half = MAX_WORDS_CHARS / 2;
    this.words =
      text.length > MAX_WORDS_CHARS ? `${text.slice(0, half)}\n…\n${text.slice(-half)}`.toWellFormed() : text;
    for (const line of text.split("\n")) this.log.add(line);
    this.show(text);
  }

  callTool(name: string, input: unknown): void {
    this.answered();
    const given = toolInput.parse(input);
    const subject = TELLING_ARGUMENTS.map((key) => given[key]).find((value) => typeof value === "string");
    const text = this.clean(subject ? `${name}: ${subject}` : name);
    this.log.add(`> ${text.replaceAll("\n", "\n  ")}`);
    this.show(text);
  }

  toolOutput(output: string): void {
    const lines = this.clean(output).trimEnd().split("\n");
    if (lines.length > SHOWN_OUTPUT_LINES) this.log.add(`    (${lines.length - SHOWN_OUTPUT_LINES} earlier lines)`);
    for (const line of lines.slice(-SHOWN_OUTPUT_LINES)) if (line) this.log.add(`    ${line}`);
  }

  /** The model's API gave this error, or could not be reached. */
  providerFailed(message: string): void {
    this.fail(message, !isAboutTheConversation(message));
  }

  fail(cause: string, isOutage = false): void {
    const message = cutText(this.clean(cause).trim(), MAX_ERROR_CHARS);
    if (message !== this.error?.message) this.log.add(`! ${message}`);
    this.error = { message, isOutage };
    this.show(message);
  }

  add(usage: Usage): void {
    this.used(sumOf(this.usage, usage));
  }

  /** All that the turn has used so far. */
  used(usage: Usage): void {
    this.usage = usage;
    this.onActivity(this.activity, usage);
  }

  private show(text: string): void {
    const line = printable(cutText(text.trimStart(), MAX_ACTIVITY_CHARS).split("\n")[0] ?? "").trim();
    if (line === "") return;
    this.activity = line;
    this.onActivity(line, this.usage);
  }
}
