import { expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../support/cleanup.ts";

const MODULE = join(import.meta.dir, "../../src/util/git.ts");
const urlOf = (name: string) => `git@github.example:acme/${name}.git`;

/** A user's home and a folder. The process is a fresh one, since git reads its config from the environment's home. */
function folder() {
  const [HOME, cwd] = [tempDir(), tempDir()];
  const run = (...command: string[]) =>
    execFileSync(command[0], command.slice(1), { cwd, env: { HOME, PATH: process.env.PATH }, encoding: "utf8" }).trim();
  const script = `console.log(await require(${JSON.stringify(MODULE)}).remoteRepo("."))`;
  return { HOME, git: (...args: string[]) => run("git", ...args), repo: () => run(process.execPath, "-e", script) };
}

test("a checkout's repo is its origin, or else its first remote, in whichever config git finds it", () => {
  const { git, repo } = folder();
  git("init", "-q");
  git("remote", "add", "upstream", urlOf("theirs"));
  expect(repo()).toBe("acme/theirs");
  git("config", "--global", "remote.origin.url", urlOf("global"));
  expect(repo()).toBe("acme/global");
  git("config", "extensions.worktreeConfig", "true");
  git("config", "--worktree", "remote.origin.url", urlOf("mine"));
  expect(repo()).toBe("acme/mine");
});

test("a folder that is no checkout has no repo, whatever the user's config says", () => {
  const { HOME, repo } = folder();
  writeFileSync(join(HOME, ".gitconfig"), `[remote "origin"]\nurl = ${urlOf("global")}\n`);
  expect(repo()).toBe("undefined");
});
