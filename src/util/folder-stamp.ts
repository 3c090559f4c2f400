import { statSync } from "node:fs";
import * as z from "zod";

/** What a folder keeps when it is renamed, or seen through a network mount, and its copy does not. */
export const folderStampSchema = z.object({
  path: z.string(),
  inode: z.string(),
  /** Not every file system records it. */
  born: z.string().optional(),
});
export type FolderStamp = z.infer<typeof folderStampSchema>;

export function stampFolder(path: string): FolderStamp {
  const { ino, birthtimeNs } = statSync(path, { bigint: true });
  return { path, inode: `${ino}`, born: birthtimeNs > 0 ? `${birthtimeNs}` : undefined };
}

export function isSurelySame(a: FolderStamp, b: FolderStamp): boolean {
  return a.inode === b.inode && a.born !== undefined && a.born === b.born;
}

/** A folder may be made anew where it was, and an inode alone may have been given out again. */
export function mayBeSame(a: FolderStamp, b: FolderStamp): boolean {
  return a.path === b.path || (a.inode === b.inode && (a.born ?? b.born) === (b.born ?? a.born));
}
