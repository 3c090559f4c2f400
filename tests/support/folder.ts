import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "./cleanup.ts";
import { hostOn } from "./world.ts";

export const LOCAL = "local/shop";

/** A daemon on a folder of its own that holds these open issues' files, numbered from 1. */
export async function hostOnFolder(files: string[], settings = {}) {
  const dir = join(tempDir(), "shop", ".issues");
  for (const state of ["open", "closed"]) mkdirSync(join(dir, state), { recursive: true });
  for (const [at, text] of files.entries()) writeFileSync(join(dir, "open", `${at + 1}-x.md`), text);
  return {
    dir,
    ...(await hostOn({ url: "http://127.0.0.1:1" }, { FRESHNESS_SECONDS: "0", ISSUES_DIR: dir, ...settings })),
  };
}
