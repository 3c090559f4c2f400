import { join } from "node:path";
import { compileProgram } from "../../src/bundle/compile.ts";
import { INSTALLATION } from "../../src/util/package-info.ts";

/** Compiles the program as the user's cache does, but Bun ends none of its children, so a test sees what it leaves running. */
export async function bundleProgram(outdir: string, entrypoint?: string) {
  const outfile = join(outdir, "issuecommand");
  await compileProgram({ outfile, entrypoint, installation: INSTALLATION, leavesOrphans: true });
  return outfile;
}
