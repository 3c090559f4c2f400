import { readdir } from "node:fs/promises";
import { breathe } from "../../util/clock.ts";
import { codeOf, UserError } from "../../util/errors.ts";
import { type FileName, parseFileName } from "./file-names.ts";
import { isIssuesFolder, subfolder } from "./issues-folder.ts";

const LONGEST_TURN_MS = 5;

export interface FolderFile extends FileName {
  state: "open" | "closed";
  name: string;
  /** From the root: `open/12-fix-the-cart.md`. */
  path: string;
}

/** The tracker's files by name, open ones first. Throws if the folder is gone, so that it never looks empty. */
export async function scanFolder(root: string): Promise<FolderFile[]> {
  const files = [...(await filesIn(root, "open")), ...(await filesIn(root, "closed"))];
  if (!isIssuesFolder(root)) throw new UserError("it is missing or empty; restore or mount it");
  return files;
}

/** Visits every item, letting waiting requests be served on the way. */
export async function visitAll<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let turnStart = performance.now();
  for (const item of items) {
    visit(item);
    if (performance.now() - turnStart < LONGEST_TURN_MS) continue;
    await breathe();
    turnStart = performance.now();
  }
}

async function filesIn(root: string, state: FolderFile["state"]): Promise<FolderFile[]> {
  const names = await readdir(subfolder(root, state)).catch((error: unknown): string[] => {
    if (codeOf(error) === "ENOENT") return [];
    throw error;
  });
  const files: FolderFile[] = [];
  await visitAll(names.sort(), (name) => {
    const parsed = parseFileName(name);
    if (parsed) files.push({ ...parsed, state, name, path: `${state}/${name}` });
  });
  return files;
}
