import { join } from "node:path";
import { type Installation, PACKAGE_ROOT } from "../util/package-info.ts";
import { precomputed } from "./precomputed.ts";
import { sortedBtreeDefault } from "./sorted-btree.ts";

export interface Executable {
  outfile: string;
  entrypoint?: string;
  /** The package whose files it uses. Without one it is the single executable, and has only its `assets`. */
  installation?: Installation;
  assets?: string[];
  /** Whether it and its children may outlive their parents. Default: only the single executable's may. */
  leavesOrphans?: boolean;
}

/**
 * Only an executable can be split into parts that load on demand and still be bytecode, which is then mapped and not
 * read. Returns the files that it was made from, relative to the working directory.
 */
export async function compileProgram(executable: Executable): Promise<string[]> {
  const { outfile, entrypoint, installation, assets, leavesOrphans = !installation } = executable;
  const { metafile } = await Bun.build({
    entrypoints: [entrypoint ?? join(PACKAGE_ROOT, "src", "index.ts")],
    plugins: [precomputed, sortedBtreeDefault],
    define: installation && { COMPILED_FROM: JSON.stringify(installation) },
    format: "esm",
    splitting: true,
    minChunkSize: 30_000,
    bytecode: true,
    // Names stay, for stack traces and for the errors that go by their class's name.
    minify: { whitespace: true },
    metafile: true,
    compile: {
      outfile,
      assets,
      // The launcher's guards: the working directory may be someone else's repository.
      autoloadDotenv: false,
      autoloadBunfig: false,
      execArgv: leavesOrphans ? [] : ["--no-orphans"],
    },
  });
  if (!metafile) throw new Error("Bun did not list the program's sources.");
  return Object.keys(metafile.inputs);
}
