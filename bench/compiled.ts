// Runs before the benchmark, so that it measures the compiled program, which is what users run.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { bundleProgram } from "../tests/support/bundle.ts";

const folder = mkdtempSync(join(tmpdir(), "issuecommand-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
process.env.TEST_BUNDLE = await bundleProgram(folder);
