import { parseRepo } from "./references.ts";

const GIT_TIMEOUT_MS = 5_000;

/** What git prints, or undefined if it fails or is not installed. */
export function git(cwd: string, ...args: string[]): string | undefined {
  const program = Bun.which("git");
  if (!program) return undefined;
  const result = Bun.spawnSync([program, ...args], { cwd, stdin: "ignore", stderr: "ignore", timeout: GIT_TIMEOUT_MS });
  return result.success ? result.stdout.toString().trim() : undefined;
}

/** The repo behind a checkout's remote: `origin`, or else the first. A path on this machine is none. */
export function remoteRepo(cwd: string): string | undefined {
  const remotes = git(cwd, "remote")?.split("\n") ?? [];
  const name = remotes.includes("origin") ? "origin" : remotes[0];
  const url = name ? git(cwd, "config", "--get", `remote.${name}.url`) : undefined;
  return url && /^(https?|ssh|git):\/\/|^[\w.-]+@/.test(url) ? parseRepo(url) : undefined;
}
