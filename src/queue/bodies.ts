import type { Issue } from "../types.ts";
import type { ScratchFile } from "../util/scratch-file.ts";
import { compact, narrow } from "./compact.ts";

/** Most backlogs are smaller than this, and never touch the disk. */
export const CHARS_IN_MEMORY = 8_000_000;
/** A shorter body takes about as much memory as the note of its place. */
const SHORTEST_STOWED = 128;

/** The part of an issue whose body is in a file. `body` is its own property, so a copy or an encoding has the text. */
class Stowed {
  static readonly #BODY = {
    enumerable: true,
    get(this: Stowed): string {
      return typeof this.#from === "string" ? this.#from : this.#from.read(this.#start, this.#bytes);
    },
  };
  declare readonly body: string;
  #from: ScratchFile | string;
  readonly #start: number;
  readonly #bytes: number;

  constructor(file: ScratchFile, start: number, bytes: number) {
    this.#from = file;
    this.#start = start;
    this.#bytes = bytes;
    Object.defineProperty(this, "body", Stowed.#BODY);
  }

  /** Takes the text back first, since a caller may still hold this version of the issue. */
  vacate(): void {
    const from = this.#from;
    if (typeof from === "string") return;
    try {
      this.#from = this.body;
      from.free(this.#start, this.#bytes);
    } catch {
      // It keeps its room, so that a later read gives no other issue's text.
    }
  }
}

/** Decides where the mirror's issues have their bodies: in memory up to a limit, and the rest in a file if it takes them. */
export class Bodies {
  private charsInMemory = 0;
  private hasReadFailed = false;

  constructor(private readonly file?: ScratchFile) {}

  /** An equal issue, for the mirror to keep until it calls `drop`. */
  keep(issue: Issue): Issue {
    const { body } = issue;
    const isWorthStowing = body.length >= SHORTEST_STOWED && this.charsInMemory + body.length > CHARS_IN_MEMORY;
    const place = isWorthStowing && !this.hasReadFailed ? this.file?.write(body) : undefined;
    if (this.file && place) return compact(issue, new Stowed(this.file, place.start, place.bytes));
    this.charsInMemory += body.length;
    return compact(issue, { body: narrow(body) });
  }

  /** One whose body cannot be read back equals none, so the next read replaces it, in memory from then on. */
  equals(kept: Issue | undefined, issue: Issue): boolean {
    try {
      return Bun.deepEquals(kept, issue);
    } catch {
      this.hasReadFailed = true;
      return false;
    }
  }

  drop(issue: Issue | undefined): void {
    if (issue instanceof Stowed) issue.vacate();
    else this.charsInMemory -= issue?.body.length ?? 0;
  }
}
