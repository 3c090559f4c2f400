import { renameSync } from "node:fs";
import { mkdir, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { realDisk } from "../../storage/disk.ts";
import { UserError } from "../../util/errors.ts";
import { editBody, editKeys, type KeyEdits } from "./edit-keys.ts";
import type { FolderFile } from "./folder-scan.ts";
import { subfolder } from "./issues-folder.ts";
import { readPlainFile, stampAt, stampOf } from "./read-file.ts";
import { temporaryIn, writeFlushed } from "./write-file.ts";

/**
 * Edits an issue's keys and puts it in the folder for `state`, durably. The caller holds the folder's lock. The move
 * comes first and alone decides the state, so a crash at any point leaves exactly one whole file.
 */
export async function moveIssue(
  root: string,
  file: FolderFile,
  state: FolderFile["state"],
  { body, ...edits }: KeyEdits & { body?: string },
): Promise<void> {
  const from = join(root, file.path);
  const folder = subfolder(root, state);
  const to = join(folder, file.name);
  const { bytes, stats } = readPlainFile(from);
  const keyed = editKeys(bytes, file.state === state && !edits.state ? edits : { ...edits, state });
  const edited = body === undefined ? keyed : editBody(keyed, body);
  const temporary = temporaryIn(folder);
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
  await Promise.all([folder, dirname(from), root].map(realDisk.syncFolder));
}
