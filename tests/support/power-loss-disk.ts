import { basename } from "node:path";
import { type Disk, realDisk } from "../../src/storage/disk.ts";

interface Inode {
  written: Buffer;
  synced: Buffer;
}

/** What a folder holds after a power cut, by file name. */
export type Image = Map<string, Buffer>;

/**
 * The real disk for one folder that starts empty, which also keeps track of what has been fsynced. After each step it
 * tells `onStep` what a power cut might leave: names as last synced or as they are, and each file with none, half or all
 * of its unsynced bytes.
 */
export function powerLossDisk(onStep: (step: string, images: Image[]) => void): Disk {
  const names = new Map<string, Inode>();
  let syncedNames = new Map<string, Inode>();

  const contents = [
    ({ synced }: Inode) => synced,
    ({ synced, written }: Inode) =>
      written.length > synced.length ? written.subarray(0, (synced.length + written.length) >> 1) : synced,
    ({ written }: Inode) => written,
  ];
  async function step(name: string, path: string, real: Promise<unknown>, effect: () => unknown) {
    await real;
    effect();
    const images = [syncedNames, names].flatMap((folder) =>
      contents.map((bytesOf) => new Map([...folder].map(([file, inode]) => [file, bytesOf(inode)]))),
    );
    onStep(`${name} ${basename(path)}`, images);
  }

  return {
    async open(path) {
      const file = await realDisk.open(path);
      const inode = names.get(basename(path)) ?? { written: Buffer.alloc(0), synced: Buffer.alloc(0) };
      await step("open", path, undefined, () => names.set(basename(path), inode));
      const write = (written: Buffer) => () => Object.assign(inode, { written });
      return {
        append: (bytes) => step("append", path, file.append(bytes), write(Buffer.concat([inode.written, bytes]))),
        truncate: (length) => step("truncate", path, file.truncate(length), write(inode.written.subarray(0, length))),
        sync() {
          const synced = inode.written;
          return step("sync", path, file.sync(), () => Object.assign(inode, { synced }));
        },
        close: file.close,
      };
    },
    rename: (from, to) =>
      step("rename", to, realDisk.rename(from, to), () =>
        names.set(basename(to), names.get(basename(from))).delete(basename(from)),
      ),
    remove: (path) => step("remove", path, realDisk.remove(path), () => names.delete(basename(path))),
    syncFolder(path) {
      const listing = new Map(names);
      return step("sync", "folder", realDisk.syncFolder(path), () => {
        syncedNames = listing;
      });
    },
  };
}
