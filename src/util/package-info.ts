import { join } from "node:path";
import manifest from "../../package.json" with { type: "json" };

export const VERSION: string = manifest.version;

/** The folder that holds the package's own `package.json`. */
export const PACKAGE_ROOT: string = join(import.meta.dir, "..", "..");
