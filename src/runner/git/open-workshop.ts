import { resolve } from "node:path";
import { UserError } from "../../util/errors.ts";
import { remoteRepo } from "../../util/git.ts";
import { changesSince } from "../../workflow/grooming.ts";
import { type BranchChoice, chooseBranch, isBranchName } from "./branches.ts";
import { disregarding } from "./by-products.ts";
import { changesOf, contestedIn, lagOf } from "./changes.ts";
import { commitAll } from "./commit.ts";
import { discover } from "./discover.ts";
import { catchUp, checkAccess, push } from "./exchange.ts";
import { mergeLocally } from "./local-merge.ts";
import { isMergedInto } from "./merged.ts";
import { BRANCH_PREFIX, Repository } from "./repository.ts";
import { Tree } from "./tree.ts";
import type { Workshop } from "./workshop.ts";
import { Worktrees } from "./worktrees.ts";

/** For this long, the fetch that chose a branch also serves to open it. */
const FRESH_MS = 2_000;

export interface WorkshopOptions {
  cwd: string;
  /** The folder for this checkout's worktrees. */
  workdir(root: string): string;
  /** If false, nothing is fetched or pushed, and the default branch is the local one. */
  hasRemote: boolean;
  /** The user's environment, for git's own credentials. */
  env: Record<string, string | undefined>;
}

export async function openWorkshop({ cwd, workdir, hasRemote, env }: WorkshopOptions): Promise<Workshop> {
  const repository = new Repository(await discover(cwd, hasRemote, env));
  const { git, base, defaultBranch } = repository;
  const worktrees = new Worktrees(repository, resolve(cwd, workdir(git.cwd)));
  const chosen = new Map<string, BranchChoice & { at: number }>();

  return {
    root: git.cwd,
    defaultBranch,
    repoName: await remoteRepo(git.cwd),
    check: () => checkAccess(repository),
    async branchFor(number, title, recorded) {
      const choice = await chooseBranch(repository, worktrees, { number, title, recorded });
      chosen.set(choice.branch, { ...choice, at: performance.now() });
      return choice.branch;
    },
    async open(branch) {
      if (!branch.startsWith(BRANCH_PREFIX) || !isBranchName(branch)) {
        throw new UserError(
          `The runner works only on branches named ${BRANCH_PREFIX}…, not ${JSON.stringify(branch)}.`,
        );
      }
      const choice = chosen.get(branch);
      chosen.delete(branch);
      if (!choice || performance.now() - choice.at > FRESH_MS) await repository.fetch();
      return worktrees.open(branch, choice?.start);
    },
    disregarding: async (tree, task) => disregarding(new Tree(repository, tree), task),
    fingerprint: async (tree) => new Tree(repository, tree).fingerprint(),
    hasWork: async (tree) => new Tree(repository, tree).hasWork(),
    changes: async (tree) => changesOf(new Tree(repository, tree)),
    async contested(tree) {
      await repository.fetch();
      return contestedIn(new Tree(repository, tree));
    },
    async lagOf(head, maxAgeMs) {
      if (performance.now() - repository.fetchedAt >= maxAgeMs) await repository.fetch();
      return lagOf(repository, head);
    },
    logSince: (time, pathspecs) =>
      git.run([...changesSince(time), "--no-color", "--no-decorate", "--no-show-signature", base, "--", ...pathspecs]),
    catchUp: async (tree) => catchUp(new Tree(repository, tree)),
    commit: async (tree, message) => commitAll(new Tree(repository, tree), message),
    push: async (tree) => push(new Tree(repository, tree)),
    async isMerged(head) {
      const commit = await git.commitOf(head);
      return commit !== undefined && isMergedInto(git, commit, base);
    },
    async mergeLocally(tree, head, message) {
      const commit = await git.commitOf(head);
      if (!commit) throw new UserError(`The commit ${head} of ${tree.branch} is not in ${git.cwd}.`);
      return mergeLocally(repository, commit, message);
    },
    remove: (tree, merged) => worktrees.remove(tree, merged),
  };
}
