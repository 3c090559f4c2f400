import { dirname } from "node:path";
import { FIRST } from "./companions.ts";
import { type Disk, replaceFile } from "./disk.ts";
import { EMPTY_SNAPSHOT, snapshotChunks } from "./snapshot.ts";

/** Wherever this is cut short, what it leaves is not taken for a lost state file or a lost journal. */
export async function createState(disk: Disk, path: string): Promise<void> {
  await replaceFile(disk, path + FIRST, snapshotChunks(EMPTY_SNAPSHOT));
  await (await disk.open(`${path}.journal`)).close();
  await disk.syncFolder(dirname(path));
  await disk.rename(path + FIRST, path);
  await disk.syncFolder(dirname(path));
}
