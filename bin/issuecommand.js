#!/usr/bin/env node
// Finds Bun and starts the program in it. Plain Node, so that nobody has to install Bun first.
const { spawn } = require("node:child_process");
const { readdirSync, statSync } = require("node:fs");
const { dirname, join } = require("node:path");
const { openCache } = require("./cache.js");
const { STALE_EXIT_CODE } = require("./stamp.js");

const root = join(__dirname, "..");
/** A build waits for the program to end, or to have run this long, so that it takes nothing from the start. */
const BUILD_AFTER_MS = 5_000;
// Where its install script has not run, the bun package holds a small placeholder instead of the program.
const SMALLEST_BUN_BYTES = 1_000_000;

function isBun(path) {
  return (statSync(path, { throwIfNoEntry: false })?.size ?? 0) > SMALLEST_BUN_BYTES;
}

function findBun() {
  try {
    const bunPackage = dirname(require.resolve("bun/package.json"));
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
const guards = ["--no-env-file", "--no-install", `--config=${join(root, "bunfig.toml")}`];
const cache = openCache(root);
const args = process.argv.slice(2);
let child;
let signalled;

function endWith(code, signal) {
  process.exit(code ?? 128 + require("node:os").constants.signals[signal]);
}

function startCached(program) {
  const giveWay = () => (signalled ? endWith(undefined, signalled) : startFromSources());
  // Bun drops a "--" that follows a script's name, and an executable does not.
  const words = args[0] === "--" ? args.slice(1) : args;
  try {
    child = spawn(program, words, { stdio: "inherit" });
  } catch {
    return giveWay();
  }
  child.on("error", () => child.pid === undefined && giveWay());
  child.on("exit", (code, signal) => (code === STALE_EXIT_CODE ? giveWay() : endWith(code, signal)));
}

function startFromSources() {
  const bun = findBun();
  child = spawn(bun, [...guards, "--no-orphans", join(root, "src", "index.ts"), ...args], { stdio: "inherit" });
  child.on("exit", endWith).on("error", (error) => {
    console.error(`issuecommand: cannot start Bun (${error.message}). Run "npm install" in ${root}.`);
    process.exit(1);
  });
  const build = () => {
    process.off("exit", build);
    cache?.build(bun, guards);
  };
  process.on("exit", build);
  setTimeout(build, BUILD_AFTER_MS);
}

if (cache?.program) startCached(cache.program);
else startFromSources();

for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    signalled = signal;
    child.kill(signal);
  });
}
