import { Database } from "bun:sqlite";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { codeOf, messageOf, UserError } from "../util/errors.ts";

/** A lock is lost silently if its database is garbage-collected. */
const held = new Set<Database>();

/**
 * Takes the state file's lock, which the operating system drops when this process dies. Returns a function that
 * releases it, or undefined if another process has it. Nothing else may open the lock file: that would release it.
 */
export function tryLock(stateFile: string): (() => void) | undefined {
  let db: Database | undefined;
  try {
    mkdirSync(dirname(stateFile), { recursive: true, mode: 0o700 });
    createPrivate(`${stateFile}.lock`);
    db = new Database(`${stateFile}.lock`);
    db.run("PRAGMA journal_mode = OFF");
    db.run("BEGIN EXCLUSIVE");
  } catch (error) {
    db?.close();
    if (codeOf(error) === "SQLITE_BUSY") return undefined;
    throw new UserError(`Cannot lock ${stateFile}: ${messageOf(error)}. Set STATE_FILE_PATH to a writable place.`);
  }
  const lock = db;
  held.add(lock);
  return () => {
    held.delete(lock);
    lock.close();
  };
}

/** Anyone who could read the file could lock it. An existing one is not opened. */
function createPrivate(path: string): void {
  try {
    writeFileSync(path, "", { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
  }
}
