import { appendFileSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, truncateSync } from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod";
import type { Change } from "../claims/change.ts";
import { auditEntriesOf } from "../claims/change.ts";
import type { Clock } from "../util/clock.ts";
import { parseJson } from "../util/json.ts";
import type { Disk } from "./disk.ts";
import { readRange, wholeLines } from "./read-files.ts";

const DAY_FILE = /^\d{4}-\d\d-\d\d\.jsonl$/;
const WRITE_DELAY_MS = 100;
const STEP_BYTES = 16 * 1024;
const seqSchema = z.object({ seq: z.number() });

/**
 * The audit log, as a JSON Lines file for each UTC day. Each line names the journal line that it came from, so that
 * after a crash the journal supplies exactly what is missing.
 */
export class AuditFiles {
  private readonly unwritten: { seq: number; changes: readonly Change[] }[] = [];
  /** By day: what could not be written yet. */
  private readonly lines = new Map<string, string>();
  private cancelWrite?: () => void;
  private readonly unsynced = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly disk: Disk,
    private readonly clock: Clock,
  ) {}

  /** Drops the last lines, which may be torn, if the journal is about to give them again. */
  rewind(isReplayed: (seq: number) => boolean): void {
    for (const path of auditDays(this.folder)) dropLast(path, isReplayed);
  }

  /** The journal holds them already, so they are written a moment later, off the path of a reply. */
  add(seq: number, changes: readonly Change[]): void {
    this.unwritten.push({ seq, changes });
    this.cancelWrite ??= this.clock.after(WRITE_DELAY_MS, () => {
      try {
        this.write();
      } catch {
        // `sync` fails in its turn, which keeps these lines in the journal.
      }
    });
  }

  /** Makes every entry durable. The journal must keep its lines until this has succeeded. */
  async sync(): Promise<void> {
    this.write();
    const paths = [...this.unsynced];
    this.unsynced.clear();
    try {
      for (const path of paths) {
        const file = await this.disk.open(path);
        await file.sync().finally(file.close);
      }
      if (paths.length > 0) await this.disk.syncFolder(this.folder);
    } catch (error) {
      for (const path of paths) this.unsynced.add(path);
      throw error;
    }
  }

  /** What is not written yet is still in the journal, for the next store to write. */
  stop(): void {
    this.cancelWrite?.();
  }

  /** Removes each day that ended before `time`. */
  prune(time: string): void {
    for (const path of auditDays(this.folder))
      if (basename(path) < time.slice(0, 10) && !this.unsynced.has(path)) rmSync(path);
  }

  private write(): void {
    this.cancelWrite?.();
    this.cancelWrite = undefined;
    for (const { seq, changes } of this.unwritten.splice(0)) {
      const end = `,"seq":${seq}}\n`;
      for (const entry of auditEntriesOf(changes)) {
        const day = entry.timestamp.slice(0, 10);
        this.lines.set(day, (this.lines.get(day) ?? "") + JSON.stringify(entry).slice(0, -1) + end);
      }
    }
    for (const [day, lines] of this.lines) {
      const path = join(this.folder, `${day}.jsonl`);
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      const length = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
      try {
        appendFileSync(path, lines, { mode: 0o600 });
      } catch (error) {
        truncateSync(path, length);
        throw error;
      }
      this.unsynced.add(path);
      this.lines.delete(day);
    }
  }
}

/** The files, oldest first. */
export function auditDays(folder: string): string[] {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names
    .filter((name) => DAY_FILE.test(name))
    .sort()
    .map((name) => join(folder, name));
}

/** Looks back from the end, in steps that double, for the last line that stays. */
function dropLast(path: string, isReplayed: (seq: number) => boolean): void {
  const { size } = statSync(path);
  const stays = ({ text }: { text: string }): boolean => {
    const seq = seqSchema.safeParse(parseJson(text)).data?.seq;
    return seq !== undefined && !isReplayed(seq);
  };
  let length: number | undefined;
  for (let step = STEP_BYTES; length === undefined; step *= 2) {
    const start = Math.max(0, size - step);
    const last = [...wholeLines(readRange(path, start, size))].findLast(stays);
    if (last || start === 0) length = start + (last?.end ?? 0);
  }
  if (length < size) truncateSync(path, length);
}
