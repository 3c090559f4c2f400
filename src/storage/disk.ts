import { writeSync } from "node:fs";
import { type FileHandle, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { breathe } from "../util/clock.ts";

/** Every write that durability rests on goes through here, so that tests can fail it, tear it or cut its power. */
export interface Disk {
  /** Opens for appending, creating the file private to the user. */
  open(path: string): Promise<AppendFile>;
  rename(from: string, to: string): Promise<void>;
  remove(path: string): Promise<void>;
  /** Makes the folder's creations and renames durable. */
  syncFolder(path: string): Promise<void>;
}

export interface AppendFile {
  append(bytes: Uint8Array): Promise<void>;
  sync(): Promise<void>;
  truncate(length: number): Promise<void>;
  close(): Promise<void>;
}

export const realDisk: Disk = {
  open: async (path) => appendFile(await open(path, "a", 0o600), path),
  rename,
  remove: (path) => rm(path, { force: true }),
  async syncFolder(path) {
    // Windows cannot open a folder, and NTFS journals renames itself.
    if (process.platform === "win32") return;
    await using folder = await open(path, "r");
    await folder.sync();
  },
};

function appendFile(handle: FileHandle, path: string): AppendFile {
  return {
    // A write to the page cache takes less time than a trip to the thread pool.
    async append(bytes) {
      for (let written = 0; written < bytes.length; ) written += writeSync(handle.fd, bytes, written);
    },
    sync: () => handle.datasync(),
    // Windows refuses to truncate through a handle that was opened for appending.
    async truncate(length) {
      await using writable = await open(path, "r+");
      await writable.truncate(length);
    },
    close: () => handle.close(),
  };
}

/** Replaces a file so that it is always whole, old or new. Requests are served between chunks. */
export async function replaceFile(disk: Disk, path: string, chunks: Iterable<string | Uint8Array>): Promise<void> {
  const temporary = `${path}.tmp`;
  await disk.remove(temporary);
  const file = await disk.open(temporary);
  try {
    for (const chunk of chunks) {
      await file.append(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      await breathe();
    }
    await file.sync();
  } catch (error) {
    // On a full disk, half a file would keep the space that the journal needs.
    await disk.remove(temporary);
    throw error;
  } finally {
    await file.close();
  }
  await disk.rename(temporary, path);
  await disk.syncFolder(dirname(path));
}
