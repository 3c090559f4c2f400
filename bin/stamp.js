// Whether a compiled program is still what its sources would give. The launcher, the builder and the program share this.
const { readFileSync, statSync } = require("node:fs");
const { dirname, join } = require("node:path");

const MAY_BE_MISSING = { throwIfNoEntry: false };

/** With this code a program that is out of date ends, before it has done anything. No command uses it. */
exports.STALE_EXIT_CODE = 213;

/** Differs after any write, replacement or change of mode or owner: no program can set a file's ctime back. */
exports.stampOf = function stampOf(path) {
  const stats = statSync(path, MAY_BE_MISSING);
  return stats ? [path, stats.ctimeMs, stats.ino, stats.size] : [path, 0, 0, 0];
};

exports.holds = function holds(saved) {
  const stamp = exports.stampOf(saved[0]);
  return stamp[1] === saved[1] && stamp[2] === saved[2] && stamp[3] === saved[3];
};

/** The file with the stamps of Bun and of all that `program` was made from. */
exports.sourcesFileOf = function sourcesFileOf(program) {
  return join(dirname(program), "sources.json");
};

exports.isFresh = function isFresh(program) {
  try {
    return JSON.parse(readFileSync(exports.sourcesFileOf(program), "utf8")).every(exports.holds);
  } catch {
    return false;
  }
};
