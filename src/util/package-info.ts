import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };

export const VERSION: string = manifest.version;

/** The folder that holds the package's own `package.json`. In the single executable, the root of its embedded files. */
export const PACKAGE_ROOT: string = Bun.isStandaloneExecutable ? import.meta.dir : join(import.meta.dir, "..", "..");
