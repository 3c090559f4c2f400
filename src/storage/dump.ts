import { createReadStream } from "node:fs";
import * as z from "zod";
import type { RowChange } from "../claims/change.ts";
import { changeSchema } from "../claims/change.ts";
import { hasEnded, issueName, keyOf } from "../claims/claim.ts";
import { codeOf, UserError } from "../util/errors.ts";
import { parseJson, unicodeEscape } from "../util/json.ts";
import { decodeText } from "../util/text-file.ts";
import { readRange } from "./read-files.ts";
import { LineTooLong, MAX_LINE_CHARACTERS, textLines } from "./text-lines.ts";

const FORMAT = "issuecommand-state";
const DUMP_VERSION = 1;

const entrySchema = z.union([z.object({ last_event_id: z.number().int().min(0) }), changeSchema]);
/** A dump holds the last event id, then ended claims, active claims, rows and audit entries, each oldest first. */
export type DumpEntry = z.infer<typeof entrySchema>;

export const dumpHead = `${JSON.stringify({ format: FORMAT, version: DUMP_VERSION })}\n`;

/** Characters that some readers take for the end of a line are escaped. The last release's import is such a reader. */
export function dumpLine(entry: DumpEntry): string {
  return `${JSON.stringify(entry).replace(/[\u0085\u2028\u2029]/g, unicodeEscape)}\n`;
}

/** By the last line, a dump that was cut short is told from a whole one. */
export function dumpTail(entries: number): string {
  return `${JSON.stringify({ entries })}\n`;
}

/** So that both stores give the same dump of the same state. */
export function byTable(rows: RowChange[]): RowChange[] {
  return rows.toSorted((a, b) => Number(a.table > b.table) - Number(a.table < b.table));
}

/** Throws `UserError` at the first line that is wrong, or at the end if some are missing. */
export async function* readDump(path: string): AsyncGenerator<DumpEntry> {
  const fault = (what: string): UserError => unfit(path, what);
  const held = new Set<string>();
  let lineNumber = 0;
  for await (const line of linesOf(path)) {
    const json = parseJson(line.trim());
    if (++lineNumber === 1) {
      const version = z.object({ format: z.literal(FORMAT), version: z.number() }).safeParse(json).data?.version;
      if (version !== DUMP_VERSION)
        throw fault(
          version === undefined
            ? 'it was not made by "issuecommand state export"'
            : `it has version ${version}, from a newer IssueCommand`,
        );
      continue;
    }
    const entry = entrySchema.safeParse(json).data;
    if (!entry && Bun.deepEquals(json, { entries: lineNumber - 2 })) return;
    if (!entry) throw fault(`line ${lineNumber} is damaged, or lines before it are missing`);
    if ("claim" in entry && !hasEnded(entry.claim) && held.size === held.add(keyOf(entry.claim)).size)
      throw fault(`${issueName(entry.claim)} has two holders`);
    yield entry;
  }
  throw fault("it is cut short");
}

async function* linesOf(path: string): AsyncGenerator<string> {
  const { encoding } = decodeText(readRange(path, 0, 4));
  try {
    yield* textLines(createReadStream(path), new TextDecoder(encoding, { fatal: true }));
  } catch (error) {
    if (error instanceof LineTooLong) throw unfit(path, `it has a line of over ${MAX_LINE_CHARACTERS} characters`);
    if (codeOf(error) !== "ERR_ENCODING_INVALID_ENCODED_DATA") throw error;
    throw unfit(path, `it is cut short, or not ${encoding.toUpperCase()} throughout`);
  }
}

function unfit(path: string, what: string): UserError {
  return new UserError(`${path} cannot be imported: ${what}. Nothing was changed.`);
}

export function inUse(location: string): UserError {
  return new UserError(`A daemon is serving ${location}. Stop it before importing.`);
}

export function notEmpty(location: string): UserError {
  return new UserError(
    `${location} is not empty, and an import would overwrite it. Import into a new database or STATE_FILE_PATH.`,
  );
}
