import { existsSync, lstatSync, mkdirSync, readFileSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Settings } from "../../config.ts";
import { companionsOf } from "../storage/companions.ts";
import { realDisk, replaceFile } from "../storage/disk.ts";
import { userStateDir } from "../util/user-dirs.ts";

export const STATE_FILE_NAME = "issuecommand-state.json";

function pointerPath(port: number): string {
  return join(userStateDir(), `port-${port}.path`);
}

/** MCP clients start us in any directory, so a relative default alone would split the claims. */
export function locateStateFile({ STATE_FILE_PATH, HTTP_PORT }: Settings, isDaemon: boolean): string {
  const fallback = isDaemon ? resolve(STATE_FILE_NAME) : join(userStateDir(), STATE_FILE_NAME);
  return withoutLinks(STATE_FILE_PATH ?? lastStateFile(HTTP_PORT) ?? fallback);
}

export async function rememberStateFile(port: number, stateFile: string): Promise<void> {
  if (port === 0 || lastStateFile(port) === stateFile) return;
  mkdirSync(userStateDir(), { recursive: true, mode: 0o700 });
  await replaceFile(realDisk, pointerPath(port), [stateFile]);
}

export function lastStateFile(port: number): string | undefined {
  if (!existsSync(pointerPath(port))) return undefined;
  const path = readFileSync(pointerPath(port), "utf8").trim();
  // A state file that was lost must stop start-up, and not give way to a new one elsewhere.
  return existsSync(path) || companionsOf(path).length > 0 ? path : undefined;
}

/** Two spellings of one file must come to the same lock, and to the same companions if the file is gone. */
function withoutLinks(path: string): string {
  if (existsSync(path) || dirname(path) === path) return realpathSync(path);
  const folder = withoutLinks(dirname(path));
  return isDangling(path) ? withoutLinks(resolve(folder, readlinkSync(path))) : join(folder, basename(path));
}

/** A link to nothing. One that leads in a circle is left for the read to report. */
function isDangling(path: string): boolean {
  try {
    return !statSync(path, { throwIfNoEntry: false }) && lstatSync(path).isSymbolicLink();
  } catch {
    return false;
  }
}
