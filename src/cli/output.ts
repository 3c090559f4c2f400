import { fstatSync, writeSync } from "node:fs";
import { systemClock } from "../util/clock.ts";
import { codeOf, messageOf } from "../util/errors.ts";
import { unicodeEscape } from "../util/json.ts";
import { printable } from "../util/printable.ts";
import { cut, fitLines, padded, widthOf } from "./layout/fit-text.ts";
import { withRelativeTimes } from "./layout/values.ts";

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
const USUAL_WIDTH = 80;
const LEAST_WIDTH = 20;
const DESCRIPTORS = { stdout: 1, stderr: 2 };
/** Any empty pipe has room for this much, so a reader that is slow cannot hold up a command that hosts. */
const MOST_BYTES_AT_ONCE = 8_192;
const READER_GONE = new Set<string | undefined>(["EPIPE", "ECONNRESET", "ENOTCONN", "EOF"]);
let hasWritten = false;

export interface Terminal {
  width: number;
  /** What times are shown relative to. */
  now: number;
}

type Stream = keyof typeof DESCRIPTORS;

/** A pipe or a file is told apart without its stream, which is slow to set up. */
function isTerminal(stream: Stream): boolean {
  return fstatSync(DESCRIPTORS[stream]).isCharacterDevice() && process[stream].isTTY;
}

/** Undefined for a pipe or a file, whose reader may be a script: nothing is cut, wrapped or shortened for those. */
export function terminalOf(stream: Stream): Terminal | undefined {
  if (!isTerminal(stream)) return undefined;
  const wanted = /^\d{1,4}$/.test(process.env.COLUMNS ?? "") ? Number(process.env.COLUMNS) : 0;
  return { width: Math.max(LEAST_WIDTH, wanted || process[stream].columns || USUAL_WIDTH), now: systemClock.now() };
}

/** Says something on stderr. A terminal gets it wrapped, and with relative times. */
export function note(text: string): void {
  const terminal = terminalOf("stderr");
  console.error(terminal ? fitLines(withRelativeTimes(text, terminal.now), terminal.width) : text);
}

/** Prose, wrapped to the terminal. What must stay as it is, such as JSON or a patch, goes through `write`. */
export function print(text: string): Promise<void> {
  return write(`${fitLines(text, terminalOf("stdout")?.width)}\n`);
}

/** Resolves once the text is out, since the process exits as soon as a command returns. */
export async function write(text: string): Promise<void> {
  const bytes = Buffer.from(text);
  const rest = bytes.subarray(writeAtOnce(bytes));
  if (rest.length === 0) return;
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", endForLostOutput);
  // A file's fault comes here first, and the command could end before the event.
  const fault = await new Promise((resolve) => process.stdout.write(rest, resolve));
  if (fault) endForLostOutput(fault);
}

/** A reader that has gone, such as `head`, wants no more. Any other fault, such as a full disk, must not pass for success. */
function endForLostOutput(error: unknown): never {
  if (READER_GONE.has(codeOf(error))) process.exit(0);
  note(`issuecommand: The output could not be written in full. ${messageOf(error)}`);
  process.exit(1);
}

/** Most commands write one short text, which needs no stream. Returns how many bytes went out. */
function writeAtOnce(bytes: Buffer): number {
  const isFirst = !hasWritten;
  hasWritten = true;
  try {
    return isFirst && bytes.length <= MOST_BYTES_AT_ONCE && !isTerminal("stdout")
      ? writeSync(DESCRIPTORS.stdout, bytes)
      : 0;
  } catch {
    // The stream waits for room, or meets the fault again.
    return 0;
  }
}

/** JSON leaves some characters as they are that a terminal would obey. */
export function printJson(value: unknown, indent = 0): Promise<void> {
  const json = JSON.stringify(value, undefined, indent);
  return write(`${json.replace(/[\x7f-\x9f\p{Bidi_Control}\p{Zl}\p{Zp}]/gu, unicodeEscape)}\n`);
}

export function styled(style: keyof typeof STYLES, text: string): string {
  const isWanted = isTerminal("stdout") && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return isWanted ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

/** Aligned columns of users' text, with nothing left out. */
export function table(rows: string[][]): string {
  const lines = rows.map((row) => row.map(printable));
  const widths = (lines[0] ?? []).map((_, column) =>
    lines.reduce((most, row) => Math.max(most, widthOf(row[column] ?? "")), 0),
  );
  const cell = (text: string, column: number): string => padded(text, (widths[column] ?? 0) + 2);
  return lines.map((row) => row.map(cell).join("").trimEnd()).join("\n");
}

/** Shows how long work is going, on stderr: in place on a terminal, and elsewhere as a line now and then. */
export class Progress {
  private shownAt = performance.now();
  private isShowing = false;

  show(text: string): void {
    const gapMs = process.stderr.isTTY ? 200 : this.isShowing ? 5_000 : 1_000;
    if (performance.now() - this.shownAt < gapMs) return;
    this.shownAt = performance.now();
    this.isShowing = true;
    const room = this.room();
    process.stderr.write(room ? `\r${padded(cut(printable(text), room), room)}` : `${printable(text)}\n`);
  }

  [Symbol.dispose](): void {
    if (this.isShowing && process.stderr.isTTY) process.stderr.write(`\r${" ".repeat(this.room())}\r`);
  }

  /** A line that reached the edge could not be written over. */
  private room(): number {
    return (terminalOf("stderr")?.width ?? 1) - 1;
  }
}
