import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compileProgram } from "../src/bundle/compile.ts";
import { boardFiles, EMBEDDED_FOLDER } from "../src/http/board-bundle.ts";
import { PACKAGE_ROOT } from "../src/util/package-info.ts";

const outfile = join(PACKAGE_ROOT, "dist", "issuecommand");

const scratch = mkdtempSync(join(tmpdir(), "issuecommand-build-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const board = join(scratch, EMBEDDED_FOLDER);
for (const [name, bytes] of await boardFiles()) await Bun.write(join(board, name), bytes);

await compileProgram({ outfile, assets: [join(PACKAGE_ROOT, "examples"), board] });
console.log(`Built ${outfile}`);
