import { randomUUID } from "node:crypto";
import { renameSync } from "node:fs";
import { mkdir, open, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { UserError } from "../../util/errors.ts";
import { editKeys, type KeyEdits } from "./edit-keys.ts";
import type { FolderFile } from "./folder-scan.ts";
import { subfolder } from "./issues-folder.ts";
import { readPlainFile, stampAt, stampOf } from "./read-file.ts";

/**
 * Edits an issue's keys and puts it in the folder for `state`, durably. The caller holds the folder's lock. The move
 * comes first and alone decides the state, so a crash at any point leaves exactly one whole file.
 */
export async function moveIssue(
  root: string,
  file: FolderFile,
  state: FolderFile["state"],
  edits: KeyEdits,
): Promise<void> {
  const from = join(root, file.path);
  const folder = subfolder(root, state);
  const to = join(folder, file.name);
  const { bytes, stats } = readPlainFile(from);
  const edited = editKeys(bytes, { ...edits, state });
  const temporary = join(folder, `.${randomUUID()}.tmp`);
  await mkdir(folder, { recursive: true });
  try {
    await writeFlushed(temporary, edited, stats.mode);
    if (stampAt(from) !== stampOf(stats)) throw new UserError(`${file.path} was saved meanwhile; try again`);
    if (to !== from && stampAt(to)) throw new UserError(`${state}/${file.name} already exists; remove or renumber it`);
    renameSync(from, to);
    renameSync(temporary, to);
  } finally {
    await rm(temporary, { force: true });
  }
  await Promise.all([folder, dirname(from), root].map(flushFolder));
}

async function writeFlushed(path: string, bytes: Uint8Array, mode: number): Promise<void> {
  await using handle = await open(path, "wx", mode);
  await handle.chmod(mode);
  await handle.writeFile(bytes);
  await handle.sync();
}

async function flushFolder(path: string): Promise<void> {
  // Windows cannot flush a folder.
  if (process.platform === "win32") return;
  await using handle = await open(path, "r");
  await handle.sync();
}
