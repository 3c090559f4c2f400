import { realpathSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { INSTALLATION, PACKAGE_ROOT } from "../../util/package-info.ts";
import type { Machine } from "./clients.ts";

export type Command = [program: string, ...args: string[]];

export function thisMachine(): Machine {
  return { platform: process.platform, home: homedir(), cwd: process.cwd(), env: process.env };
}

/** Starts this installation from any directory, with any PATH. */
export function launchCommand(): Command {
  if (!INSTALLATION) return [process.execPath];
  const node = findNode();
  if (node) return [node, join(PACKAGE_ROOT, "bin", "issuecommand.js")];
  // The launcher's guards: the working directory may be someone else's repository.
  const guards = ["--no-env-file", "--no-install", "--no-orphans", `--config=${join(PACKAGE_ROOT, "bunfig.toml")}`];
  return [INSTALLATION.bun, ...guards, join(PACKAGE_ROOT, "src", "index.ts")];
}

/** A link is kept, since it outlives an upgrade of Node, unless it is one that ends with the shell. */
function findNode(): string | undefined {
  const found = Bun.which("node");
  // Where there is no Node, `bun run` puts a temporary stand-in on the PATH.
  if (!found || /[\\/]bun-node[^\\/]*[\\/]node(\.exe)?$/.test(found)) return undefined;
  return found.includes("fnm_multishells") ? realpathSync(found) : resolve(found);
}
