import { existsSync, mkdirSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Settings } from "../../config.ts";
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

function lastStateFile(port: number): string | undefined {
  if (!existsSync(pointerPath(port))) return undefined;
  const path = readFileSync(pointerPath(port), "utf8").trim();
  return existsSync(path) ? path : undefined;
}

/** Two spellings of one file must come to the same lock. */
function withoutLinks(path: string): string {
  if (existsSync(path) || dirname(path) === path) return realpathSync(path);
  return join(withoutLinks(dirname(path)), basename(path));
}
