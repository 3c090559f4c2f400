// The launcher's side of the compiled program's cache. src/bundle/build-cache.ts fills it.
const { spawn } = require("node:child_process");
const { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, statSync, writeFileSync } = require("node:fs");
const { dirname, isAbsolute, join } = require("node:path");
const { holds, isFresh } = require("./stamp.js");

/** How long a build that failed or was killed keeps others from trying. A builder gives up sooner. */
const TURN_MS = 120_000;
const OTHERS_WRITE = 0o022;
const OTHERS_ANYTHING = 0o077;
const STICKY = 0o1000;

/** The `program` that was last built, if any, and a way to `build` one. Undefined where no cache can be trusted. */
exports.openCache = function openCache(root) {
  try {
    // BUN_BE_BUN turns any executable that Bun compiled into Bun itself.
    const { NODE_DISABLE_COMPILE_CACHE: isOff, BUN_BE_BUN: isBunItself } = process.env;
    if (isOff || isBunItself || !process.getuid) return undefined;
    const folder = privateFolder();
    if (!folder) return undefined;
    const manifest = join(folder, `${statSync(root).ino}.json`);
    return { program: builtProgram(manifest, root), build: (bun, guards) => startBuilder(manifest, root, bun, guards) };
  } catch {
    return undefined;
  }
};

function privateFolder() {
  const { XDG_CACHE_HOME: chosen = "", HOME: home = "" } = process.env;
  const wanted = isAbsolute(chosen) ? chosen : join(home, ".cache");
  if (!isAbsolute(wanted)) return undefined;
  if (!existsSync(wanted) && isGuarded(realpathSync.native(dirname(wanted)))) makeFolder(wanted);
  const caches = realpathSync.native(wanted);
  if (!isGuarded(caches)) return undefined;
  const folder = join(caches, "issuecommand");
  if (!existsSync(folder)) makeFolder(folder);
  const stats = lstatSync(folder);
  return stats.isDirectory() && isPrivate(stats) ? folder : undefined;
}

function makeFolder(path) {
  mkdirSync(path, { mode: 0o700, recursive: true });
}

function isPrivate({ uid, mode }) {
  return uid === process.getuid() && (mode & OTHERS_ANYTHING) === 0;
}

/** No other user can add to this folder, or put another in its place between our check and the program's start. */
function isGuarded(folder, isAncestor = false) {
  const { uid, mode } = lstatSync(folder);
  if (uid !== process.getuid() && uid !== 0) return false;
  if (mode & OTHERS_WRITE && !(isAncestor && mode & STICKY)) return false;
  return folder === dirname(folder) || isGuarded(dirname(folder), true);
}

/** It is as its builder left it. Whether its sources have changed since is for the program to say. */
function builtProgram(manifest, root) {
  try {
    if (!isPrivate(lstatSync(manifest))) return undefined;
    const built = JSON.parse(readFileSync(manifest, "utf8"));
    const program = join(dirname(manifest), built.folder, "issuecommand");
    return built.root === root && built.stamp[0] === program && holds(built.stamp) ? program : undefined;
  } catch {
    return undefined;
  }
}

/** Throws unless this launcher is the one to build. Of those that find a turn expired, one alone can mark it so. */
function takeTurn(turn) {
  const last = statSync(turn, { throwIfNoEntry: false });
  const isExpired = last !== undefined && Math.abs(Date.now() - last.mtimeMs) > TURN_MS;
  if (isExpired) writeFileSync(`${turn}-${last.mtimeMs}`, "", { flag: "wx", mode: 0o600 });
  writeFileSync(turn, "", { flag: isExpired ? "w" : "wx", mode: 0o600 });
}

function startBuilder(manifest, root, bun, guards) {
  try {
    const program = builtProgram(manifest, root);
    if (!isAbsolute(bun) || (program && isFresh(program))) return;
    const turn = join(dirname(manifest), "building");
    takeTurn(turn);
    const script = join(root, "src", "bundle", "build-cache.ts");
    // It gets none of the user's secrets, and holds none of the pipes that a client waits on.
    const options = { cwd: root, env: {}, stdio: "ignore", detached: true };
    const builder = spawn(bun, [...guards, script, manifest, turn, bun], options);
    builder.on("error", () => undefined).unref();
    writeFileSync(turn, `${builder.pid}`, { flag: "r+" });
    require("node:os").setPriority(builder.pid, 10);
  } catch {
    // The sources run as well, only slower.
  }
}
