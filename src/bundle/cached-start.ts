// Where the cache's program starts. It loads while the launcher checks that no source has changed, and then waits here.
import { closeSync, readSync } from "node:fs";

const FROM_LAUNCHER = 3;

if (readSync(FROM_LAUNCHER, new Uint8Array(1)) === 0) process.exit(1);
closeSync(FROM_LAUNCHER);
await import("../index.ts");
