import { closeSync, constants, lstatSync, openSync, readFileSync, type Stats } from "node:fs";
import { decodeText } from "../../util/text-file.ts";
import { IssueFileError } from "./file-error.ts";

export const MAX_FILE_BYTES = 1024 * 1024;

export interface FileContent {
  bytes: Uint8Array;
  /** Taken before the read, so that an edit during it shows as a change afterwards. */
  stats: Stats;
}

/** Reads a regular file within the size limit. A link is never followed: a cloned folder could point it at a secret. */
export function readPlainFile(path: string, limit = MAX_FILE_BYTES): FileContent {
  const stats = lstatSync(path);
  if (!stats.isFile()) throw new IssueFileError("this is not a regular file, and links are not followed");
  if (stats.size > limit) throw new IssueFileError(`the file is over the limit of ${limit} bytes`);
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  try {
    return { bytes: readFileSync(descriptor), stats };
  } finally {
    closeSync(descriptor);
  }
}

/** The same file's text, in whichever encoding it was saved. */
export function readPlainText(path: string, limit?: number): string {
  return decodeText(readPlainFile(path, limit).bytes).text;
}

/** Throws unless a file with these bytes could be read again. */
export function withinFileLimit(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_FILE_BYTES) return bytes;
  throw new IssueFileError(`the file would be ${bytes.length} bytes, over the limit of ${MAX_FILE_BYTES}; shorten it`);
}

/** Differs once the file was written or replaced. Empty if there is no such file. */
export function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : "";
}

export function stampAt(path: string): string {
  return stampOf(lstatSync(path, { throwIfNoEntry: false }));
}
