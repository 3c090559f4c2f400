import { join } from "node:path";
import { sortedBtreeDefault } from "../../src/bundle/sorted-btree.ts";

const ENTRY = join(import.meta.dir, "..", "..", "src", "index.ts");

/** Writes the program as one file with its bytecode, which starts in half the time that the sources take. */
export async function bundleProgram(outdir: string, entry = ENTRY) {
  await Bun.build({
    entrypoints: [entry],
    naming: "index.js",
    outdir,
    target: "bun",
    format: "cjs",
    bytecode: true,
    banner: '"use strict";',
    plugins: [sortedBtreeDefault],
  });
  return join(outdir, "index.js");
}
