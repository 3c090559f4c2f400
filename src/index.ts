import { main } from "./cli/main.ts";
import { realPlatform } from "./daemon/platform.ts";

process.exit(await main(process.argv.slice(2), realPlatform));
