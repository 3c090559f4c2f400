#!/usr/bin/env node
// Finds Bun and starts the program in it. Plain Node, so that nobody has to install Bun first.
import { spawn } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const root = join(dirname(fileURLToPath(import.meta.url)), "..");
// Where its install script has not run, the bun package holds a small placeholder instead of the program.
const SMALLEST_BUN_BYTES = 1_000_000;

function isBun(path) {
  return (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > SMALLEST_BUN_BYTES;
}

function findBun() {
  try {
    const bunPackage = dirname(createRequire(import.meta.url).resolve("bun/package.json"));
    const installed = join(bunPackage, "bin", "bun.exe");
    if (isBun(installed)) return installed;
    const platforms = join(bunPackage, "..", "@oven");
    const program = process.platform === "win32" ? "bun.exe" : "bun";
    const builds = readdirSync(platforms).sort();
    return builds.map((name) => join(platforms, name, "bin", program)).find(isBun) ?? "bun";
  } catch {
    return "bun";
  }
}

// The working directory may be someone else's repository, so Bun must read neither its .env nor its bunfig.toml.
const flags = ["--no-env-file", "--no-install", "--no-orphans", `--config=${join(root, "bunfig.toml")}`];
const child = spawn(findBun(), [...flags, join(root, "src", "index.ts"), ...process.argv.slice(2)], {
  stdio: "inherit",
});

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
child.on("error", (error) => {
  console.error(`issuecommand: cannot start Bun (${error.message}). Run "npm install" in ${root}.`);
  process.exit(1);
});
child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal]));
