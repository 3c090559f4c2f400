import { existsSync, mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SyncFiles } from "../../files/sync-files.ts";
import { readWorkspace } from "../../files/workspace.ts";
import { isIssuesFolder, openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { UserError } from "../../util/errors.ts";
import { remoteRepo } from "../../util/git.ts";
import { sameName } from "../../util/names.ts";
import { printable } from "../../util/printable.ts";
import { inScope } from "../../util/repo-scope.ts";
import { repoFlag } from "../repo-flag.ts";
import { defineAction, FLAG, VALUE } from "./action.ts";
import { projectRoot, sharedFolder } from "./find-folder.ts";

export const initAction = defineAction(
  "[--local | --repo owner/name]",
  "Makes .issues/ at the git root, tied to the GitHub remote or to none.",
  { local: FLAG, repo: VALUE },
  async ({ dir, settings }, flags) => {
    const given = resolve(dir ?? projectRoot());
    const shared = dir === undefined ? sharedFolder() : undefined;
    const isProject = dir === undefined || [".git", ".issues"].some((part) => existsSync(join(given, part)));
    const root = shared ?? (isProject ? join(given, ".issues") : given);
    const known = isIssuesFolder(root) ? openIssuesFolder(root) : undefined;
    const repo = flags.local
      ? undefined
      : flags.repo !== undefined
        ? repoFlag(flags.repo)
        : known?.tied
          ? known.repoName
          : // A shared folder may lie anywhere, even in some other repo.
            await remoteRepo(shared === undefined && existsSync(dirname(root)) ? dirname(root) : ".");
    if (!flags.local && repo === undefined)
      throw new UserError(
        "There is no GitHub remote to tie it to. Give --repo owner/name, or --local for a tracker of its own.",
      );
    if (repo !== undefined && !inScope(settings.ALLOWED_REPOS, repo))
      throw new UserError(
        `${repo} is outside ALLOWED_REPOS, so it could be neither pulled nor pushed. Add it there first.`,
      );
    if (known?.tied && !sameName(known.repoName, repo))
      throw new UserError(`${root} is tied to ${known.repoName}. To change that, remove its .sync folder first.`);
    const own =
      repo !== undefined && known && !known.tied
        ? [...(await readWorkspace(root)).issues.values()].filter(
            ({ file, parsed }) => file.number && !parsed.frontMatter.synced_at,
          )
        : [];
    if (own.length > 0)
      throw new UserError(
        `${own[0]?.file.path} and ${own.length - 1} more have numbers that are not GitHub's, and would be taken for its issues. Make them drafts first, with a T before each id and each reference to it.`,
      );
    for (const state of ["open", "closed"]) mkdirSync(join(root, state), { recursive: true });
    if (repo !== undefined && !known?.tied) await new SyncFiles(root).tieTo(repo);
    return {
      json: { path: root, repo },
      text: printable(
        `${root} is ${repo ? `tied to ${repo}. Run "issuecommand files pull".` : "a tracker of its own."}`,
      ),
    };
  },
);
