import { join } from "node:path";
import { PACKAGE_ROOT } from "../src/util/package-info.ts";
import { generatedFiles } from "./generated-files.ts";

for (const [path, text] of Object.entries(generatedFiles())) await Bun.write(join(PACKAGE_ROOT, path), text);
