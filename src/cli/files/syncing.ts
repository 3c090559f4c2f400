import { credentialsOf } from "../../daemon/credentials.ts";
import { withGitHubToken } from "../../daemon/open-source.ts";
import type { Job } from "../../files/job.ts";
import { pull } from "../../files/pull.ts";
import { push } from "../../files/push.ts";
import type { Remote } from "../../files/remote.ts";
import { openRemote } from "../../files/remote.ts";
import { SyncFiles } from "../../files/sync-files.ts";
import { limitsOf } from "../../sources/github/api/limits.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import type { IssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { SourceError } from "../../sources/source-error.ts";
import { UserError } from "../../util/errors.ts";
import { Progress } from "../output.ts";
import type { Invocation, Report } from "./action.ts";
import { defineAction, FLAG, folderOf, listOf, namedIds, noOutcomes, reportOf, VALUES } from "./action.ts";

export async function remoteOf({ repoName, tied }: IssuesFolder, { settings, clock }: Invocation): Promise<Remote> {
  if (!tied) throw new UserError("This folder is a tracker of its own. It has no GitHub repo to compare with.");
  const { GITHUB_API_URL: apiUrl } = settings;
  const token = await credentialsOf(withGitHubToken({ ...settings, ISSUES_DIR: undefined }));
  if (token === undefined) throw new UserError("This needs GitHub. Set GITHUB_TOKEN, or sign in with `gh auth login`.");
  return openRemote(repoName, { token, apiUrl, clock, isPatient: true, ...limitsOf(settings) }, settings.ALLOWED_REPOS);
}

/** If GitHub goes away, what was done so far is still reported. */
async function runJob(
  invocation: Invocation,
  work: (job: Job, folder: IssuesFolder) => Promise<void>,
): Promise<Report> {
  const folder = folderOf(invocation);
  const { root } = folder;
  using progress = new Progress();
  const job: Job = {
    root,
    syncFiles: new SyncFiles(root),
    clock: invocation.clock,
    outcomes: noOutcomes(),
    onProgress: (text) => progress.show(text),
  };
  try {
    await withFolderLock(root, job.clock, () => work(job, folder));
    return reportOf(job.outcomes, "Nothing to do.");
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    job.outcomes.problems.push(`${error.message} Running this again goes on from here.`);
    return { ...reportOf(job.outcomes, ""), code: 1 };
  }
}

export const pullAction = defineAction(
  "[issue…] [--all] [--label L] [--full] [--force]",
  "Brings in GitHub's changes. --force overwrites local edits.",
  { all: FLAG, full: FLAG, force: FLAG, label: VALUES },
  (invocation, { label, ...flags }) =>
    runJob(invocation, async (job, folder) =>
      pull(job, await remoteOf(folder, invocation), {
        ...flags,
        ids: namedIds(invocation),
        labels: listOf(label),
      }),
    ),
);

export const pushAction = defineAction(
  "[issue…] [--dry-run] [--no-comments] [--force]",
  "Sends edits, drafts and pending comments. In a local folder, numbers the drafts.",
  { "dry-run": FLAG, "no-comments": FLAG, force: FLAG },
  async (invocation, { "dry-run": dryRun, "no-comments": silent, force }) => {
    const options = { ids: namedIds(invocation), comments: !silent, dryRun, force };
    const report = await runJob(invocation, async (job, folder) =>
      push(job, folder.tied ? await remoteOf(folder, invocation) : undefined, options),
    );
    return dryRun
      ? {
          ...report,
          json: { dry_run: true, ...report.json },
          text: `${report.text}\nThis was a dry run: nothing was changed.`,
        }
      : report;
  },
);

export const syncAction = defineAction(
  "[--all] [--full]",
  "Pushes, then pulls.",
  { all: FLAG, full: FLAG },
  (invocation, flags) =>
    runJob(invocation, async (job, folder) => {
      const remote = folder.tied ? await remoteOf(folder, invocation) : undefined;
      await push(job, remote, { ids: [], comments: true });
      if (remote) await pull(job, remote, { ...flags, ids: [] });
    }),
);
