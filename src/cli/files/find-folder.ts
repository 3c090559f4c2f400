import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { IssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { isIssuesFolder, openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { UserError } from "../../util/errors.ts";
import { git } from "../../util/git.ts";
import { printable } from "../../util/printable.ts";

export function projectRoot(): string {
  return git(".", "rev-parse", "--show-toplevel") ?? resolve(".");
}

/** The folder that gh-issue-sync is pointed at. It is no setting, so that it never chooses what a daemon serves. */
export function sharedFolder(): string | undefined {
  const dir = process.env.GH_ISSUE_SYNC_DIR?.trim();
  return dir ? resolve(dir.replace(/^~(?=$|[\\/])/, homedir())) : undefined;
}

/** The folder in `GH_ISSUE_SYNC_DIR`, even if it is missing. Without that, the nearest `.issues/` up to the git root. */
export function nearestFolder(): string | undefined {
  const shared = sharedFolder();
  if (shared !== undefined) return shared;
  for (let dir = resolve("."); ; dir = dirname(dir)) {
    if (isIssuesFolder(join(dir, ".issues"))) return join(dir, ".issues");
    if (existsSync(join(dir, ".git")) || dirname(dir) === dir) return undefined;
  }
}

/** Names `GH_ISSUE_SYNC_DIR` if that is what leads nowhere. */
export function openFolder(dir: string): IssuesFolder {
  if (dir === sharedFolder() && ![dir, join(dir, ".issues")].some(isIssuesFolder))
    throw new UserError(
      printable(
        `GH_ISSUE_SYNC_DIR names ${dir}, which is no issues folder. Run "issuecommand files init", or unset it.`,
      ),
    );
  return openIssuesFolder(dir);
}
