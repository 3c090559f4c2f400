import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import type { z } from "zod";
import { codeOf, messageOf, UserError } from "../util/errors.ts";

export function readIfPresent(path: string, read: (path: string) => Buffer = readFileSync): Buffer | undefined {
  try {
    return read(path);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw new UserError(`Cannot read ${path}: ${messageOf(error)}. Fix that, or set STATE_FILE_PATH to another file.`);
  }
}

export function damaged(path: string, what: string): UserError {
  return new UserError(
    `${path} is damaged: ${what}. Nothing was changed. Restore the state files from a backup, or move them all ` +
      "away (the state file and those whose names start with its name) to start with no claims.",
  );
}

export function firstIssue(error: z.ZodError): string {
  const [issue] = error.issues;
  return issue ? `${issue.path.join(".") || "top level"}: ${issue.message}` : "";
}

/** The lines of `bytes` that end in a newline, each with the offset just past it. */
export function* wholeLines(bytes: Buffer): Generator<{ text: string; end: number }> {
  for (let start = 0, newline = bytes.indexOf(10); newline !== -1; newline = bytes.indexOf(10, start)) {
    yield { text: bytes.toString("utf8", start, newline), end: newline + 1 };
    start = newline + 1;
  }
}

export function readRange(path: string, start: number, end: number): Buffer {
  const bytes = Buffer.alloc(end - start);
  const descriptor = openSync(path, "r");
  try {
    return bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start));
  } finally {
    closeSync(descriptor);
  }
}
