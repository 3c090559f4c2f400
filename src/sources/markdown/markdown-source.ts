import { existsSync } from "node:fs";
import { join } from "node:path";
import { Mutex } from "async-mutex";
import type { Issue, IssueComment, Repo } from "../../types.ts";
import { wasDropped } from "../../types.ts";
import { breathe, type Clock, isoTime, sleep } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { sameName } from "../../util/names.ts";
import { inScope, type RepoScope } from "../../util/repo-scope.ts";
import type { IssueRead } from "../issue-read.ts";
import type { Changes, IssuePage, IssueSource, SourceStatus } from "../issue-source.ts";
import { SourceError } from "../source-error.ts";
import { decodeFile } from "./encoding.ts";
import { IssueFileError } from "./file-error.ts";
import { namesIn } from "./folder-catalog.ts";
import { createColorReader } from "./folder-colors.ts";
import { createFolderIndex, type Tracked } from "./folder-index.ts";
import type { FolderFile } from "./folder-scan.ts";
import { describeFault } from "./issue-entry.ts";
import { plainText } from "./issue-file.ts";
import { folderRepoId, openIssuesFolder } from "./issues-folder.ts";
import { createMarkdownWriter, editFile } from "./markdown-writer.ts";
import { readPlainFile } from "./read-file.ts";
import { unfetchedState } from "./unfetched.ts";

/** Editors save by removing a file and writing it again, so it is deleted only once it has been gone this long. */
export const DELETION_GRACE_MS = 500;
const PAGE_SIZE = 500;
const MAX_PROBLEMS = 20;

export interface MarkdownSourceOptions {
  dir: string;
  allowedRepos: RepoScope;
  clock: Clock;
}

/** Serves one `.issues/` folder as one repo. Throws `UserError` if `dir` is no such folder. */
export function createMarkdownSource({ dir, allowedRepos, clock }: MarkdownSourceOptions): IssueSource {
  const folder = openIssuesFolder(dir);
  const { root, repoName } = folder;
  const own: Repo = { id: folderRepoId(folder), name: repoName };
  const allowed = inScope(allowedRepos, repoName);
  const index = createFolderIndex(folder, clock);
  const mutex = new Mutex();
  let outage: string | undefined;
  let listed = false;

  /** Runs `use` on a fresh look at the folder, with no other read or write in between. */
  async function afterLook<T>(repo: Repo, only: number | undefined, use: () => T | Promise<T>): Promise<T> {
    if (!allowed || repo.id !== own.id) throw new SourceError("not_found", `${repo.name} is not served from ${root}.`);
    return mutex.runExclusive(async () => {
      try {
        await index.refresh(only);
        outage = undefined;
      } catch (error) {
        outage = `Cannot read the issues folder ${root}: ${messageOf(error)}`;
        throw new SourceError("unavailable", outage);
      }
      return use();
    });
  }

  function asRead(number: number): IssueRead {
    const issue = index.tracked.get(number)?.entry.issue;
    return issue ? { kind: "issue", issue } : { kind: "not_found" };
  }

  async function readIssue(repo: Repo, number: number): Promise<IssueRead> {
    const goneSince = await afterLook(repo, number, () => index.tracked.get(number)?.goneSince);
    if (goneSince === undefined) return asRead(number);
    const wait = Math.min(DELETION_GRACE_MS, goneSince + DELETION_GRACE_MS - clock.now());
    if (wait > 0) await sleep(clock, wait);
    return afterLook(repo, number, (): IssueRead => {
      const tracked = index.tracked.get(number);
      // When open/ itself is gone, that says nothing of any one file in it.
      const deleted = tracked?.goneSince === goneSince && existsSync(join(root, tracked.entry.file.state));
      return deleted ? { kind: "deleted" } : asRead(number);
    });
  }

  const served = { folder, index, clock, afterLook, asRead };
  const writer = createMarkdownWriter(served);

  function openIssues(): Issue[] {
    if (!listed) index.takeChanged();
    listed = true;
    return issuesIn("open");
  }

  function issuesIn(state: Issue["state"]): Issue[] {
    return index.issues().filter((issue) => issue.state === state);
  }

  function changes(): Changes {
    const found: Changes = { issues: [], missing: [] };
    for (const number of index.takeChanged()) {
      const issue = index.tracked.get(number)?.entry.issue;
      if (issue) found.issues.push(issue);
      else found.missing.push(number);
    }
    return found;
  }

  return {
    identity: root,
    remote: false,
    writer,
    listRepos: async () => (allowed ? [own] : []),
    presentName: async (repo) => repo.name,
    findRepo: async (name) => (allowed && sameName(name, repoName) ? own : undefined),
    async *listOpenIssues(repo): AsyncIterable<IssuePage> {
      const issues = await afterLook(repo, undefined, openIssues);
      for (let start = 0; start === 0 || start < issues.length; start += PAGE_SIZE) {
        yield { issues: issues.slice(start, start + PAGE_SIZE), unchanged: [] };
        await breathe();
      }
    },
    listChanges: (repo) => afterLook(repo, undefined, changes),
    readIssue,
    readComments: (repo, number) =>
      afterLook(repo, number, () => readComments(root, index.tracked.get(number)?.comments ?? [])),
    async closeIssue(repo, number, options): Promise<IssueRead> {
      const result = await afterLook(repo, number, async () => {
        const tracked = index.tracked.get(number);
        if (!tracked || tracked.goneSince !== undefined) return undefined;
        options?.signal?.throwIfAborted();
        if (needsClosing(tracked, options?.unlessClosedSince))
          await editFile(served, number, tracked, { state: "closed", state_reason: "completed" });
        return asRead(number);
      });
      if (result) return result;
      const read = await readIssue(repo, number);
      if (read.kind !== "issue" || read.issue.state === "closed") return read;
      throw new SourceError("unavailable", `Issue ${number} was being saved; try again.`);
    },
    setLabel: (repo, number, { label, present }) =>
      writer.editIssue(repo, number, { labels: { add: present ? [label] : [], remove: present ? [] : [label] } }),

    listClosedIssues: (repo, _limit, milestone) =>
      afterLook(repo, undefined, () => ({
        issues: issuesIn("closed").filter((issue) => !milestone || sameName(issue.milestone, milestone.title)),
        isWhole: true,
        isCopy: folder.tied,
      })),
    listMilestones: (repo) =>
      afterLook(repo, undefined, () => {
        const used = [...issuesIn("closed"), ...issuesIn("open")].flatMap((issue) => issue.milestone ?? []);
        const titles = [...namesIn(root, "milestones"), ...used];
        const distinct = new Map(titles.map((title) => [title.toLowerCase(), { title }]));
        return { milestones: [...distinct.values()], isWhole: true };
      }),

    async readState(name, number) {
      const read = sameName(name, repoName) ? await readIssue(own, number) : undefined;
      if (read?.kind === "not_found" && !index.tracked.has(number))
        return unfetchedState(folder, number, index.highest());
      if (read?.kind !== "issue") return "unreadable";
      return read.issue.state === "closed" && wasDropped(read.issue) ? "dropped" : read.issue.state;
    },
    // A file lists its own blockers, and a folder has neither pull requests nor users.
    readWriteAccess: async () => undefined,
    readBlockers: async () => [],
    readPull: async () => undefined,
    readFeedback: async () => undefined,
    readStateChanges: async () => [],
    labelColors: createColorReader(root),
    skewMs: () => 0,
    login: () => undefined,
    // A listing is always in full, so there is nothing to save or to forget.
    checkpoint: () => null,
    restore: () => undefined,
    status(): SourceStatus {
      if (!allowed) return { problems: [`${root} holds ${repoName}, which ALLOWED_REPOS leaves out. Add it there.`] };
      const all = outage ? [outage] : index.problems();
      const more = all.length > MAX_PROBLEMS ? [`${all.length - MAX_PROBLEMS} more files have problems.`] : [];
      const problems = [...all.slice(0, MAX_PROBLEMS), ...more];
      const unserved =
        outage || all.length === 0 ? undefined : problems.map((problem) => ({ name: repoName, problem }));
      return { problems, unserved, drafts: index.drafts() || undefined };
    },
    // Nothing stays open between calls, and a move that has begun is best finished.
    close: () => undefined,
  };
}

function needsClosing({ entry, closedAt }: Tracked, unlessClosedSince: string | undefined): boolean {
  if (entry.file.state === "closed") return false;
  const lastClosed = closedAt ?? entry.reopenedBy;
  return unlessClosedSince === undefined || lastClosed === undefined || lastClosed < Date.parse(unlessClosedSince);
}

function readComments(root: string, files: FolderFile[]): IssueComment[] {
  const comments = files.map((file) => {
    try {
      const { bytes, stats } = readPlainFile(join(root, file.path));
      return { created_at: isoTime(stats.mtimeMs), body: plainText(decodeFile(bytes).text.toWellFormed()) };
    } catch (error) {
      throw new SourceError(error instanceof IssueFileError ? "invalid" : "unavailable", describeFault(file, error));
    }
  });
  return comments
    .sort((a, b) => a.created_at.localeCompare(b.created_at))
    .map((comment, at) => ({ id: at + 1, ...comment }));
}
