// `npm test`: runs the test files side by side, and compiles the program once for all the processes that they start.
// Arguments go to `bun test`, which also works by itself, on the sources and one file at a time.
import { rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { bundleProgram } from "./support/bundle.ts";
import { WORKER_ENGINE } from "./support/engine.ts";
import { cacheOf, fillCache, WITH_CACHE } from "./support/installation.ts";
import { memoryDisk } from "./support/memory-disk.ts";
import { MOST_WORKERS } from "./support/ports.ts";
import { LAUNCHER, sandbox } from "./support/processes.ts";

/** It must see every kind of ending within a set time, so it has the machine to itself. */
const CHAOS = "tests/chaos/chaos.test.ts";
/** Two for each core, since a test spends much of its time waiting for another process. */
const workers = Math.min(2 * availableParallelism(), MOST_WORKERS);
/** The slowest files start first, so that no core idles at the end. */
const sideBySide = [`--parallel=${workers}`, "--no-isolate", `--timings=${join(import.meta.dir, "timings.json")}`];

process.env.TMPDIR ??= memoryDisk() ?? tmpdir();
const shared = sandbox(undefined, WITH_CACHE);
process.on("exit", () => rmSync(shared.home, { recursive: true, force: true }));

let running: Bun.Subprocess | undefined;
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.on(signal, () => {
    running?.kill(signal);
    process.exit(1);
  });
}

async function runTests(args: string[], env: Record<string, string | undefined>) {
  running = Bun.spawn([process.execPath, "test", ...sideBySide, ...args], {
    env,
    stdio: ["inherit", "inherit", "inherit"],
  });
  if ((await running.exited) !== 0) process.exitCode = 1;
}

const [program] = await Promise.all([bundleProgram(shared.home), fillCache(shared, LAUNCHER)]);
const usual = { ...process.env, TEST_BUNDLE: program };
const tuned = { ...usual, ...WORKER_ENGINE, TEST_CACHE: dirname(cacheOf(shared)) };

const asked = process.argv.slice(2);
if (asked.length > 0) await runTests(asked, tuned);
else {
  await runTests([`--path-ignore-patterns=${CHAOS}`], tuned);
  // Its daemons run on the engine as users have it.
  await runTests([`./${CHAOS}`], usual);
}
