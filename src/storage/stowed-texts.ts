import { closeSync, openSync, readSync } from "node:fs";
import * as z from "zod";
import type { RowChange } from "../claims/change.ts";
import { type State, StoredText } from "../claims/state.ts";
import { StorageError } from "../claims/state-store.ts";
import { parseJson } from "../util/json.ts";

/** A shorter text takes less memory than the note of its place. */
const SHORTEST_BYTES = 256;
const BLOCK_BYTES = 256 * 1024;
const ROW_START = Buffer.from('{"table":');
const textRowSchema = z.object({ table: z.string(), key: z.string(), value: z.string() });

/** Where a row's line stands in a snapshot. */
export interface TextPlace {
  table: string;
  key: string;
  start: number;
  length: number;
}

export function isLongText({ value }: RowChange): boolean {
  return value instanceof StoredText || (typeof value === "string" && value.length >= SHORTEST_BYTES);
}

/** A snapshot's bytes with each long text left empty, and the places of those. It never holds all of them at once. */
export function readWithoutTexts(path: string): { bytes: Buffer; places: TextPlace[] } {
  const kept: Buffer[] = [];
  const places: TextPlace[] = [];
  const descriptor = openSync(path, "r");
  try {
    let block = Buffer.allocUnsafe(BLOCK_BYTES);
    for (let offset = 0; ; ) {
      const bytes = block.subarray(0, readSync(descriptor, block, 0, block.length, offset));
      if (bytes.length === 0) return { bytes: Buffer.concat(kept), places };
      const whole = bytes.length < block.length ? bytes.length : bytes.lastIndexOf(10) + 1;
      if (whole === 0) block = Buffer.allocUnsafe(block.length * 2);
      else kept.push(withoutTexts(bytes.subarray(0, whole), offset, places));
      offset += whole;
    }
  } finally {
    closeSync(descriptor);
  }
}

function withoutTexts(lines: Buffer, offset: number, places: TextPlace[]): Buffer {
  const parts: Buffer[] = [];
  let copied = 0;
  for (let start = lines.indexOf(ROW_START); start !== -1; start = lines.indexOf(ROW_START, start + 1)) {
    const newline = start === 0 || lines[start - 1] === 10 ? lines.indexOf(10, start) : -1;
    const end = lines[newline - 1] === ",".charCodeAt(0) ? newline - 1 : newline;
    if (end - start < SHORTEST_BYTES || lines[end - 2] !== '"'.charCodeAt(0)) continue;
    const row = textRowSchema.safeParse(parseJson(lines.toString("utf8", start, end))).data;
    if (!row) continue;
    places.push({ table: row.table, key: row.key, start: offset + start, length: end - start });
    parts.push(lines.subarray(copied, start), Buffer.from(JSON.stringify({ ...row, value: "" })));
    copied = end;
  }
  return Buffer.concat([...parts, lines.subarray(copied)]);
}

/** Leaves long texts, such as those of artifacts, in the snapshot, and reads one when it is asked for. */
export class StowedTexts {
  /** Windows cannot replace a file that is open. */
  static readonly isPossible = process.platform !== "win32";
  private file?: { descriptor?: number };

  constructor(private readonly path: string) {}

  /** Turns to the snapshot that is now in place. `isUnchanged` says whether a row still has the text that stands there. */
  turnTo(state: State, places: TextPlace[], isUnchanged: (place: TextPlace, value: unknown) => boolean): void {
    if (!StowedTexts.isPossible) return;
    const file = { descriptor: places.length > 0 ? openSync(this.path, "r") : undefined };
    for (const place of places) {
      state.stow(place.table, place.key, this.textAt(file, place), (value) => isUnchanged(place, value));
    }
    this.close();
    this.file = file;
  }

  close(): void {
    if (this.file?.descriptor === undefined) return;
    closeSync(this.file.descriptor);
    this.file.descriptor = undefined;
  }

  private textAt(file: { descriptor?: number }, { start, length }: TextPlace): StoredText {
    return new StoredText(() => {
      if (file.descriptor === undefined) throw new StorageError("the daemon is shutting down");
      const bytes = Buffer.alloc(length);
      readSync(file.descriptor, bytes, 0, length, start);
      const row = textRowSchema.safeParse(parseJson(bytes.toString())).data;
      if (!row) throw new StorageError(`${this.path} was overwritten while the daemon ran`);
      return row.value;
    });
  }
}
