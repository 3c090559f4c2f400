import { parseRepo } from "./references.ts";

const GIT_TIMEOUT_MS = 5_000;

/** What git prints, or undefined if it fails or is not installed. */
export function git(cwd: string, ...args: string[]): string | undefined {
  const program = Bun.which("git");
  if (!program) return undefined;
  const result = Bun.spawnSync([program, ...args], { cwd, stdin: "ignore", stderr: "ignore", timeout: GIT_TIMEOUT_MS });
  return result.success ? result.stdout.toString().trim() : undefined;
}

/**
 * The repo behind a checkout's remote: `origin`, or else the first by name. A path on this machine is none.
 * Git starts at once, so a caller can do other work while it runs.
 */
export async function remoteRepo(cwd: string): Promise<string | undefined> {
  const program = Bun.which("git");
  if (!program) return undefined;
  const command = [program, "config", "--get-regexp", "^(remote\\..+\\.url|core\\.repositoryformatversion)$"];
  const listed = await Bun.spawn(command, { cwd, stderr: "ignore", timeout: GIT_TIMEOUT_MS }).stdout.text();
  // Only a repository has this key. Outside one, a remote in the user's own config is no checkout's.
  if (!/^core\.repositoryformatversion /m.test(listed)) return undefined;
  const urls = new Map(listed.matchAll(/^remote\.(\S+)\.url (.*)$/gm).map(([, name = "", url]) => [name, url]));
  const url = urls.get("origin") ?? urls.get([...urls.keys()].sort()[0] ?? "");
  return url && /^(https?|ssh|git):\/\/|^[\w.-]+@/.test(url) ? parseRepo(url) : undefined;
}
