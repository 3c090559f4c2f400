import { statSync } from "node:fs";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { realDisk } from "../../storage/disk.ts";

/** Writes a file so that it is durable, and always whole: old or new. */
export async function writeWhole(path: string, content: string | Uint8Array): Promise<void> {
  const temporary = temporaryIn(dirname(path));
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFlushed(temporary, content, statSync(path, { throwIfNoEntry: false })?.mode);
    await rename(temporary, path);
  } finally {
    await rm(temporary, { force: true });
  }
  await realDisk.syncFolder(dirname(path));
}

/** A hidden name, so that no reader takes it for an issue. */
export function temporaryIn(folder: string): string {
  return join(folder, `.${crypto.randomUUID()}.tmp`);
}

export async function writeFlushed(
  path: string,
  content: string | Uint8Array,
  mode: number | undefined,
): Promise<void> {
  await using handle = await open(path, "wx", mode);
  if (mode !== undefined) await handle.chmod(mode);
  await handle.writeFile(content);
  await handle.sync();
}
