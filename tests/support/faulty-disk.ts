import { type Disk, realDisk } from "../../src/storage/disk.ts";

/** The real disk with switches. When `full`, a write stores half its bytes and fails. `syncs` lists each fsync's file. */
export function faultyDisk() {
  const faults = { full: false, syncFails: false, syncs: [] as string[] };
  const disk: Disk = {
    ...realDisk,
    async open(path) {
      const file = await realDisk.open(path);
      return {
        ...file,
        async append(bytes) {
          if (!faults.full) return file.append(bytes);
          await file.append(bytes.subarray(0, bytes.length >> 1));
          throw Object.assign(new Error("ENOSPC: no space left on device"), { code: "ENOSPC" });
        },
        async sync() {
          if (faults.syncFails) throw Object.assign(new Error("EIO: i/o error"), { code: "EIO" });
          await file.sync();
          faults.syncs.push(path);
        },
      };
    },
  };
  return Object.assign(faults, { disk });
}
