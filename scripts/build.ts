import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { boardFiles, EMBEDDED_FOLDER } from "../src/http/board-bundle.ts";
import { PACKAGE_ROOT } from "../src/util/package-info.ts";

const outfile = join(PACKAGE_ROOT, "dist", "issuecommand");

/** Bun runs a default import of this CommonJS package as its class, but bundles it as the whole exports object. */
const sortedBtreeDefault: Bun.BunPlugin = {
  name: "sorted-btree default export",
  setup(build) {
    build.onLoad({ filter: /sorted-btree.b\+tree\.js$/ }, async ({ path }) => ({
      contents: `${await Bun.file(path).text()}\nmodule.exports = Object.assign(exports.default, exports);`,
    }));
  },
};

const scratch = mkdtempSync(join(tmpdir(), "issuecommand-build-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const board = join(scratch, EMBEDDED_FOLDER);
for (const [name, bytes] of await boardFiles()) await Bun.write(join(board, name), bytes);

await Bun.build({
  entrypoints: [join(PACKAGE_ROOT, "src", "index.ts")],
  plugins: [sortedBtreeDefault],
  compile: {
    outfile,
    assets: [join(PACKAGE_ROOT, "examples"), board],
    // The launcher's guards: the working directory may be someone else's repository.
    autoloadDotenv: false,
    autoloadBunfig: false,
  },
});
console.log(`Built ${outfile}`);
