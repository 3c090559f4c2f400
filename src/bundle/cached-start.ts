// Where the cache's program starts. It checks its own sources, which takes Bun half as long as it would the launcher.
import { isFresh, STALE_EXIT_CODE } from "../../bin/stamp.js";

if (!isFresh(process.execPath)) process.exit(STALE_EXIT_CODE);
await import("../index.ts");
