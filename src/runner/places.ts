import { mkdirSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { messageOf, UserError } from "../util/errors.ts";
import { userStateDir } from "../util/user-dirs.ts";

const LONGEST_NAME = 40;

/** Holds the run folder of every checkout. */
export function runsFolder(): string {
  return join(userStateDir(), "runs");
}

/** Where a checkout's run folder is, or would be. Every path to one checkout gives the same. */
export function runFolderPath(root: string): string {
  const real = realpathSync(root);
  const name = basename(real)
    .replace(/[^\w-]+/g, "-")
    .slice(0, LONGEST_NAME);
  return join(runsFolder(), `${name}-${Bun.SHA256.hash(real, "hex").slice(0, 10)}`);
}

export function logFileIn(folder: string, number: number): string {
  return join(folder, "logs", `${number}.log`);
}

/** The folder for one checkout's runs, which only the user can read. It is made if it is missing. */
export function runFolder(root: string): string {
  const folder = runFolderPath(root);
  try {
    mkdirSync(join(folder, "logs"), { recursive: true, mode: 0o700 });
  } catch (error) {
    throw new UserError(`Cannot make the runner's folder: ${messageOf(error)}. XDG_STATE_HOME moves it.`);
  }
  return folder;
}

/** All turns on an issue share this file. Its folder exists. */
export function logFileOf(root: string, number: number): string {
  return logFileIn(runFolder(root), number);
}
