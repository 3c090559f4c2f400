import { closeSync, openSync, readSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";

/** Room is given out in whole blocks, so that what one text gives back fits many another. */
const BLOCK_BYTES = 256;
/** Texts may be read for as long as anything refers to their file, so only then is it closed. */
const closer = new FinalizationRegistry<number>(closeSync);

/**
 * Keeps texts out of memory while the process runs. The file is made at the first write and has no name, so no other
 * process can open it and nothing is left after a crash.
 */
export class ScratchFile {
  private descriptor?: number;
  private end = 0;
  /** By size in blocks: where room has been given back. */
  private readonly gaps = new Map<number, number[]>();
  private buffer = Buffer.alloc(0);
  /** One task mostly asks for the same text several times. */
  private last?: { start: number; text: string };

  constructor(private readonly folder: string) {}

  /** Undefined if the text could not be read back as it is, as when the disk is full. */
  write(text: string): { start: number; bytes: number } | undefined {
    if (!text.isWellFormed()) return undefined;
    const bytes = this.room(Buffer.byteLength(text)).write(text);
    const gaps = this.gaps.get(blocksFor(bytes));
    const start = gaps?.at(-1) ?? this.end;
    try {
      this.descriptor ??= this.open();
      if (writeSync(this.descriptor, this.buffer, 0, bytes, start) < bytes) return undefined;
    } catch {
      return undefined;
    }
    if (gaps?.pop() === undefined) this.end += blocksFor(bytes) * BLOCK_BYTES;
    this.last = { start, text };
    return { start, bytes };
  }

  read(start: number, bytes: number): string {
    if (this.last?.start === start) return this.last.text;
    if (this.descriptor === undefined || readSync(this.descriptor, this.room(bytes), 0, bytes, start) < bytes) {
      throw new Error(`A text is missing from the scratch file in ${this.folder}.`);
    }
    this.last = { start, text: this.buffer.toString("utf8", 0, bytes) };
    return this.last.text;
  }

  free(start: number, bytes: number): void {
    this.gaps.getOrInsert(blocksFor(bytes), []).push(start);
  }

  private room(bytes: number): Buffer {
    if (this.buffer.length < bytes) this.buffer = Buffer.alloc(bytes);
    return this.buffer;
  }

  private open(): number {
    const path = join(this.folder, `.issuecommand-${crypto.randomUUID()}`);
    const descriptor = openSync(path, "wx+", 0o600);
    closer.register(this, descriptor);
    rmSync(path);
    return descriptor;
  }
}

function blocksFor(bytes: number): number {
  return Math.ceil(bytes / BLOCK_BYTES);
}
