import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };

/** An installed package, and the Bun that came with it. */
export interface Installation {
  root: string;
  bun: string;
}

/** Defined only in the cache's program, which is an executable that stands for an installed package. */
declare const COMPILED_FROM: Installation | undefined;

export const VERSION: string = manifest.version;

/** Undefined in the single executable, which needs nothing beside it. */
export const INSTALLATION: Installation | undefined = findInstallation();

/** The folder that holds the package's own `package.json`. In the single executable, the root of its embedded files. */
export const PACKAGE_ROOT: string = INSTALLATION?.root ?? import.meta.dir;

function findInstallation(): Installation | undefined {
  if (typeof COMPILED_FROM !== "undefined") return COMPILED_FROM;
  return Bun.isStandaloneExecutable ? undefined : { root: join(import.meta.dir, "..", ".."), bun: process.execPath };
}
