import { copyFileSync, existsSync, rmSync, statSync, utimesSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { UserError } from "../../util/errors.ts";
import { withConfig, withoutSecrets } from "./environment.ts";
import { Git, outwaitLock } from "./git.ts";
import { localRef, type Repository, textOf } from "./repository.ts";
import type { Worktree } from "./workshop.ts";

/** In git's folder for a worktree: the patterns of the files that are no part of its work. */
export const BY_PRODUCTS = "issuecommand-excludes";
const UNDER_WAY = ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD", "rebase-merge", "rebase-apply", "sequencer"];

/** Git's own folder for the worktree at `path`, if it is one. */
export function gitDirOf(path: string): string | undefined {
  const link = /^gitdir: (.+)$/.exec(textOf(join(path, ".git")))?.[1];
  return link && existsSync(resolve(path, link, "HEAD")) ? resolve(path, link) : undefined;
}

/** An issue's worktree. Only `changesOf` may use it while an agent is at work there. */
export class Tree {
  readonly git: Git;
  /** For commits and merges, whose hooks may run what the agent wrote. */
  readonly guarded: Git;
  readonly branch: string;
  readonly ref: string;
  private readonly gitDir: string;

  constructor(
    readonly repository: Repository,
    { path, branch }: Worktree,
  ) {
    const gitDir = gitDirOf(path);
    if (!gitDir) throw new UserError(`The worktree ${path} is gone. What was committed is on the branch ${branch}.`);
    this.gitDir = gitDir;
    // Whatever becomes of the folder, git must not find a checkout above it.
    const env = { ...repository.git.env, GIT_CEILING_DIRECTORIES: dirname(path) };
    const excludes = { "core.excludesFile": this.gitFile(BY_PRODUCTS) };
    this.git = new Git(path, this.has(BY_PRODUCTS) ? withConfig(env, excludes) : env);
    this.guarded = new Git(path, withoutSecrets(this.git.env));
    this.branch = branch;
    this.ref = localRef(branch);
  }

  gitFile(name: string): string {
    return join(this.gitDir, name);
  }

  has(name: string): boolean {
    return existsSync(this.gitFile(name));
  }

  /** Whether a merge, a rebase or the like is half done. */
  isMidway(): boolean {
    return UNDER_WAY.some((name) => this.has(name));
  }

  async isOnBranch(): Promise<boolean> {
    if (textOf(this.gitFile("HEAD")) === `ref: ${this.ref}`) return true;
    return (await this.git.ask(["symbolic-ref", "--quiet", "HEAD"])) === this.ref;
  }

  async isDirty(): Promise<boolean> {
    if (this.isMidway()) return true;
    return (
      (await this.git.run(["status", "--porcelain", "--untracked-files=normal", "--ignore-submodules=none"])) !== ""
    );
  }

  async clearStaleLocks(): Promise<void> {
    await Promise.all(["index", "HEAD", "ORIG_HEAD"].map((name) => outwaitLock(this.gitFile(`${name}.lock`))));
  }

  /** The id of the tree that a commit of everything would have. The real index is left as it is. */
  async fingerprint(): Promise<string> {
    const index = this.gitFile("index");
    const copy = this.gitFile(`index-${crypto.randomUUID()}`);
    const env = { ...this.git.env, GIT_INDEX_FILE: copy };
    try {
      const original = statSync(index, { throwIfNoEntry: false });
      if (original) {
        copyFileSync(index, copy);
        // By the index's own time git knows which files may have changed in the instant that it was written.
        utimesSync(copy, original.atime, Math.floor(original.mtimeMs / 1000));
      }
      await this.git.run(["add", "--all"], { env });
      return await this.git.run(["write-tree"], { env });
    } finally {
      rmSync(copy, { force: true });
    }
  }

  async hasWork(): Promise<boolean> {
    const { base } = this.repository;
    const [content, fork] = await Promise.all([this.fingerprint(), this.git.ask(["merge-base", "HEAD", base])]);
    if (!fork || content !== (await this.git.run(["rev-parse", `${fork}^{tree}`]))) return true;
    if ((await this.isOnBranch()) || !(await this.git.commitOf(this.ref))) return false;
    return (await this.git.ask(["diff", "--quiet", `${base}...${this.ref}`, "--"])) === undefined;
  }
}
