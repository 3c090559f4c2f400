import { main } from "./cli/main.ts";
import { realPlatform } from "./daemon/platform.ts";

// Bytecode in the tests' bundle allows no top-level await. This timer keeps the process alive in its place.
setInterval(() => undefined, 2 ** 30);
void main(process.argv.slice(2), realPlatform).then((code) => process.exit(code));
