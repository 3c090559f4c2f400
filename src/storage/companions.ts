import { existsSync, statSync } from "node:fs";
import { basename } from "node:path";
import { UserError } from "../util/errors.ts";

/** None of these is made before the state file is. The lock and temporary files are, so they prove nothing. */
const COMPANIONS = [".journal", ".history", ".history.index", ".audit", ".cache", ".host"];
/** The name of the first snapshot until its journal is there. */
export const FIRST = ".first";

/** The files which show that there has been a state at `path`. */
export function companionsOf(path: string): string[] {
  const isUnfinished = existsSync(path + FIRST) && statSync(`${path}.journal`, { throwIfNoEntry: false })?.size === 0;
  return COMPANIONS.filter((suffix) => !(isUnfinished && suffix === ".journal"))
    .map((suffix) => path + suffix)
    .filter((companion) => existsSync(companion));
}

/** Starting afresh in place of a lost state would free every held issue, and admit callers who have no key. */
export function refuseLostState(path: string): void {
  const companions = companionsOf(path).map((companion) => basename(companion));
  if (companions.length === 0) return;
  throw new UserError(
    `${path} is missing, but it left ${companions.join(", ")} behind. Nothing was changed. Restore the state files ` +
      `from a backup. Or move away every file whose name starts with ${basename(path)}, and then either run ` +
      '"issuecommand state import FILE" or start with no claims and no keys.',
  );
}
