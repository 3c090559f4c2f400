import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const cleanups: (() => unknown)[] = [];

/** Runs `cleanup` when the current test ends, last registered first. */
export function onCleanup(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

export async function runCleanups() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

export function tempDir() {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "issuecommand-test-")));
  onCleanup(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}
