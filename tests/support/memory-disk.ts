import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const MEMORY_DISK = "/dev/shm";
const ROOM_BYTES = 2 * 2 ** 30;

/** Linux's file system in memory, where an fsync waits for no disk, if it has room and may hold programs. */
export function memoryDisk() {
  try {
    const { bavail, bsize } = statfsSync(MEMORY_DISK);
    return bavail * bsize >= ROOM_BYTES && runsPrograms(MEMORY_DISK) ? MEMORY_DISK : undefined;
  } catch {
    return undefined;
  }
}

function runsPrograms(parent: string) {
  const dir = mkdtempSync(join(parent, "issuecommand-"));
  try {
    writeFileSync(join(dir, "program"), "#!/bin/sh\n", { mode: 0o700 });
    return spawnSync(join(dir, "program")).status === 0;
  } finally {
    rmSync(dir, { recursive: true });
  }
}
