import { cleanRepoPath } from "../text/repo-path.ts";

/**
 * Git's file names as at most `most` paths that the daemon takes. The folders with the most entries stand in for their
 * files first, so that a generated folder does not blur the few files that were edited.
 */
export function foldPaths(files: string[], most: number): string[] {
  const paths = new Set(files.flatMap((file) => nameFor(file) ?? []));
  if (paths.size <= most) return [...paths];
  const entries = new Map<string, Set<string>>();
  for (const path of paths) {
    let entry = path;
    for (let folder = folderOf(entry); folder; entry = folder, folder = folderOf(folder)) {
      entries.getOrInsert(folder, new Set()).add(entry);
    }
  }
  const fold = (entry: string): void => {
    paths.delete(entry);
    for (const inner of entries.get(entry) ?? []) fold(inner);
    entries.delete(entry);
  };
  for (const [folder] of [...entries].sort(([, a], [, b]) => b.size - a.size)) {
    if (paths.size <= most) break;
    if (!entries.has(folder)) continue;
    fold(folder);
    paths.add(folder);
  }
  return [...paths].sort().slice(0, most);
}

/** A name that is no path for the daemon, such as one with a line break, goes by its folder. */
function nameFor(file: string): string | undefined {
  return file === "" ? undefined : (cleanRepoPath(file) ?? nameFor(folderOf(file)));
}

/** With its trailing slash, and empty at the top. */
function folderOf(path: string): string {
  return path.slice(0, path.slice(0, -1).lastIndexOf("/") + 1);
}
