import { dirname } from "node:path";
import { Semaphore } from "async-mutex";
import * as z from "zod";
import { type Change, changeSchema } from "../claims/change.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { type AppendFile, type Disk, replaceFile } from "./disk.ts";
import { damaged, firstIssue, readIfPresent, wholeLines } from "./read-files.ts";

/** One line holds all that one fsync covers, so only the last line can ever be torn. */
const lineSchema = z.object({ seq: z.number().int().positive(), changes: z.array(changeSchema) });

const LINE_START = '{"seq":';

export interface JournalContents {
  /** The changes that the snapshot does not cover. */
  batches: Change[][];
  seq: number;
  /** Where the good lines end. */
  length: number;
  torn: boolean;
  /** What was dropped is not the beginning of a line, so it may have been any number of them. */
  garbled: boolean;
}

export function readJournal(path: string, snapshotSeq: number): JournalContents {
  const bytes = readIfPresent(path);
  if (!bytes) {
    throw new UserError(
      `${path} is missing, and with it any claims and keys that are newer than the state file. Nothing was changed. ` +
        "Restore the state files from a backup, or create an empty file of that name to go on without those changes.",
    );
  }
  const batches: Change[][] = [];
  let seq = snapshotSeq;
  let length = 0;
  let lineNumber = 0;
  for (const { text, end } of wholeLines(bytes)) {
    lineNumber++;
    // Trimming drops a byte-order mark, which would make a good line look torn.
    const json = parseJson(text.trimStart());
    if (json === undefined && end === bytes.length) break;
    if (json === undefined) throw damaged(path, `line ${lineNumber} is not JSON`);
    const line = lineSchema.safeParse(json);
    if (!line.success) throw damaged(path, `line ${lineNumber}: ${firstIssue(line.error)}`);
    length = end;
    if (line.data.seq <= snapshotSeq) continue;
    if (line.data.seq !== ++seq) throw damaged(path, `line ${lineNumber} is change ${line.data.seq}, not ${seq}`);
    batches.push(line.data.changes);
  }
  const rest = bytes.toString("utf8", length, length + LINE_START.length).trim();
  return { batches, seq, length, torn: length < bytes.length, garbled: !LINE_START.startsWith(rest) };
}

/** Adding the line's end to the text would copy all of it once more. */
function asLine(text: string): Buffer {
  const line = Buffer.allocUnsafe(Buffer.byteLength(text) + 1);
  line.write("\n", line.write(text));
  return line;
}

/** The append-only file that makes a change durable before the next snapshot does. */
export class Journal {
  private readonly turn = new Semaphore(1);
  /** Unset whenever the file may hold more than the acknowledged lines. */
  private file?: AppendFile;
  /** The lines written since `mark()`. */
  private tail?: Buffer[];
  /** Set while a retirement is unfinished: what the file must be made to hold. */
  private replacement?: Buffer;

  constructor(
    private readonly disk: Disk,
    private readonly path: string,
    public seq: number,
    public length: number,
  ) {}

  /** Stores `changes`, then calls `applied` in the same tick in which `seq` moves. */
  async append(changes: readonly Change[], applied: () => void): Promise<void> {
    const [, release] = await this.turn.acquire();
    try {
      const file = this.file ?? (await this.repair());
      const line = asLine(JSON.stringify({ seq: this.seq + 1, changes }));
      try {
        await file.append(line);
        await file.sync();
      } catch (error) {
        await this.repair().catch(() => undefined);
        throw error;
      }
      this.seq++;
      this.length += line.length;
      this.tail?.push(line);
      applied();
    } finally {
      release();
    }
  }

  /** Notes the point that a snapshot is about to cover. The function returned retires the lines up to there. */
  mark(): { retire: () => Promise<void>; forget: () => void } {
    const tail: Buffer[] = [];
    this.tail = tail;
    const retire = (): Promise<void> =>
      this.turn.runExclusive(async () => {
        this.replacement = Buffer.concat(tail);
        await this.repair();
      });
    const forget = (): void => {
      this.tail = undefined;
    };
    return { retire, forget };
  }

  open(): Promise<unknown> {
    return this.turn.runExclusive(() => this.repair());
  }

  close(): Promise<void> {
    return this.turn.runExclusive(async () => this.file?.close());
  }

  /** Makes the file hold exactly the acknowledged lines. Nothing is appended until this has succeeded. */
  private async repair(): Promise<AppendFile> {
    const previous = this.file;
    this.file = undefined;
    await previous?.close();
    if (this.replacement) {
      await replaceFile(this.disk, this.path, [this.replacement]);
      this.length = this.replacement.length;
      this.replacement = undefined;
    }
    const file = await this.disk.open(this.path);
    try {
      await file.truncate(this.length);
      await file.sync();
      await this.disk.syncFolder(dirname(this.path));
    } catch (error) {
      await file.close();
      throw error;
    }
    this.file = file;
    return file;
  }
}
