import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { type Clock, isoTime } from "../../util/clock.ts";
import { codeOf, UserError } from "../../util/errors.ts";
import { subfolder } from "./issues-folder.ts";
import { readPlainText, stampAt } from "./read-file.ts";

/** An unreadable lock younger than this may be one that its owner is still writing. */
const UNREADABLE_LOCK_MS = 10_000;

const lockSchema = z.object({ pid: z.int32().positive() });
const heldHere = new Set<string>();

/** Runs `work` holding `.sync/lock.json`. Throws `UserError` at once if a live process holds it. */
export async function withFolderLock<T>(root: string, clock: Clock, work: () => Promise<T>): Promise<T> {
  const folder = subfolder(root, ".sync");
  mkdirSync(folder, { recursive: true });
  const path = join(folder, "lock.json");
  removeIfVoid(path);
  try {
    writeFileSync(path, JSON.stringify({ pid: process.pid, created_at: isoTime(clock.now()) }), { flag: "wx" });
  } catch (error) {
    if (codeOf(error) !== "EEXIST") throw error;
    throw new UserError(`process ${holderOf(path) ?? "unknown"} holds ${path}; wait for it to finish`);
  }
  heldHere.add(path);
  try {
    return await work();
  } finally {
    heldHere.delete(path);
    rmSync(path, { force: true });
  }
}

function removeIfVoid(path: string): void {
  const stamp = stampAt(path);
  if (stamp && isVoid(path) && stampAt(path) === stamp) rmSync(path, { force: true });
}

function isVoid(path: string): boolean {
  const pid = holderOf(path);
  if (pid === undefined) return Date.now() - lstatSync(path).mtimeMs > UNREADABLE_LOCK_MS;
  // A restarted container gives the new process the pid of the dead one.
  if (pid === process.pid) return !heldHere.has(path);
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}

function holderOf(path: string): number | undefined {
  try {
    return lockSchema.parse(JSON.parse(readPlainText(path))).pid;
  } catch {
    return undefined;
  }
}
