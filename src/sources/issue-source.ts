import type { StateChange } from "../lifecycle/reopening.ts";
import type { Issue, IssueComment, Repo } from "../types.ts";
import type { IssueRead } from "./issue-read.ts";
import type { IssueWriter } from "./issue-writer.ts";
import type { Projects } from "./projects.ts";
import type { Feedback, PullStatus } from "./pull-status.ts";

/**
 * Where issues live. A method answers completely or throws `SourceError`: it never passes off part of an answer as the
 * whole, never waits without a deadline, and never retries a write.
 */
export interface IssueSource {
  /** Tells sources apart: the API's address, or the folder's path. */
  readonly identity: string;
  /** Whether reads cost enough that the mirror is worth caching on disk. */
  readonly remote: boolean;

  readonly writer: IssueWriter;
  /** A folder has none. */
  readonly projects?: Projects;

  /** Every repo within `ALLOWED_REPOS` that has issues and is not archived. Free when nothing has changed. */
  listRepos(options?: ReadOptions): Promise<Repo[]>;
  /** Whether the last `listRepos` went on past a failure that may have passed by now. */
  shouldListAgain?(): boolean;
  /** One repo under its present name, following a rename. Undefined if unknown, archived or without issues. */
  findRepo(name: string): Promise<Repo | undefined>;
  /** What the repo with this id is called now, even if another has taken the name that it had. */
  presentName(repo: Repo): Promise<string>;

  /** Every open issue, a page at a time. No snapshot: an issue may be skipped or repeated. */
  listOpenIssues(repo: Repo, options?: ReadOptions): AsyncIterable<IssuePage>;
  /**
   * Issues, open or closed, that changed since the previous call, or since the repo's first listing began. One
   * conditional request when few have. It may repeat an issue.
   */
  listChanges(repo: Repo, options?: ReadOptions): Promise<Changes>;
  /**
   * The same for many repos in one request, since the previous call, or at first since our time `from`. Undefined if
   * the source will not say.
   */
  listAllChanges?(from: number, options?: ReadOptions): Promise<Feed | undefined>;
  readIssue(repo: Repo, number: number, options?: ReadOptions): Promise<IssueRead>;
  /** The most recently changed, from about `limit` entries. With `isCopy`, there may be more where they were copied from. */
  listClosedIssues(
    repo: Repo,
    limit: number,
    milestone?: Milestone,
  ): Promise<{ issues: Issue[]; isWhole: boolean; isCopy?: boolean }>;
  /** About `limit` of them, open or closed. */
  listMilestones(repo: Repo, limit: number): Promise<{ milestones: Milestone[]; isWhole: boolean }>;

  /** The native blockers behind an issue's `open_blockers`, closed ones too, as `owner/repo#7`. */
  readBlockers(repo: Repo, number: number, options?: ReadOptions): Promise<{ reference: string; isOpen: boolean }[]>;
  /** Whether an issue or pull request in any repo is open, or `dropped`: closed without being done. Nothing else is read of it. */
  readState(
    repoName: string,
    number: number,
    options?: ReadOptions,
  ): Promise<"open" | "closed" | "dropped" | "unreadable">;
  /** Undefined if there is no such pull request in sight. Free when nothing has changed. */
  readPull(repo: Repo, number: number, options?: PullReadOptions): Promise<PullStatus | undefined>;
  /** The first `most` paths that a pull request changes, with both names of a file that it renames. */
  readPullFiles?(repo: Repo, number: number, most: number, options?: ReadOptions): Promise<string[]>;
  /** What the author of an open pull request must act on. It has no deadline but that of each request. */
  readFeedback(repo: Repo, number: number): Promise<Feedback | undefined>;
  /** False only if all that can be read says that the repo has no CI. Free when nothing has changed. */
  mayRunChecks?(repo: Repo): Promise<boolean>;
  /** An issue's closes and reopenings, oldest first. Empty where the source keeps no record of them. */
  readStateChanges(repo: Repo, number: number, options?: ReadOptions): Promise<StateChange[]>;
  /** By lower-cased name, as six hexadecimal digits. It makes no request. */
  labelColors(repo: Repo): ReadonlyMap<string, string>;
  /** How far the source's clock is ahead of ours, as far as its last reply could tell. */
  skewMs(): number;
  /** The token's own user, once `listRepos` or a checkpoint has shown it. */
  login(): string | undefined;
  /** Whether this person has write access to the repo. Undefined if the source will not say. */
  readWriteAccess(repo: Repo, login: string, options?: ReadOptions): Promise<boolean | undefined>;
  /** Oldest first. */
  readComments(repo: Repo, number: number): Promise<IssueComment[]>;

  /**
   * Closes the issue as completed and reports it as it then is. With `unlessClosedSince`, nothing
   * is written if the issue is closed or was closed at or after that time, even if it has been reopened.
   */
  closeIssue(repo: Repo, number: number, options?: CloseOptions): Promise<IssueRead>;

  /** Adds or removes one label. Reports the issue if it had to read it. */
  setLabel(repo: Repo, number: number, write: LabelWrite): Promise<IssueRead | undefined>;

  /**
   * What makes the next read of this repo cheap (ETags, the `since` mark), as plain JSON. It is saved with the repo's
   * mirror and is only valid beside it.
   */
  checkpoint(repo: Repo): unknown;
  /** Takes back a checkpoint. Undefined, or anything unreadable, forgets the repo: its next listing is in full. */
  restore(repo: Repo, checkpoint: unknown): void;

  /** Where repos have quotas of their own, `repo` picks the one that is meant. */
  status(repo?: Repo): SourceStatus;
  /** Abandons requests in flight. */
  close(): void;
}

export interface Milestone {
  title: string;
  /** Where the source numbers them. */
  number?: number;
}

export interface ReadOptions {
  /** No caller is waiting, so the request yields to those for which one is, and leaves them a share of the quota. */
  background?: boolean;
}

export interface PullReadOptions extends ReadOptions {
  withChecks?: boolean;
  /** Nothing says that the rest has changed, so it may be given as it was last read. */
  onlyChecks?: boolean;
}

export interface CloseOptions {
  unlessClosedSince?: string;
  /** A reopening in that very second, and what came before it, was known already. */
  afterReopen?: boolean;
  /** Once aborted, a write that has not been sent yet never is. */
  signal?: AbortSignal;
}

export interface LabelWrite {
  label: string;
  present: boolean;
  /** Set on a retry: nothing is written if the issue is already as wanted. */
  maybeDone?: boolean;
  signal?: AbortSignal;
}

export interface IssuePage {
  /** Pull requests, in the shape that GitHub lists them in. */
  pulls?: Issue[];
  unchangedPulls?: number[];
  /** The list is the reader's own, to empty when it is done. */
  issues: Issue[];
  /** Open issues that are exactly as an earlier listing gave them. */
  unchanged: number[];
  /** Set when the reply shows that the repo now goes by another name. */
  renamedTo?: string;
}

export interface Changes {
  pulls?: Issue[];
  issues: Issue[];
  /** Issues that may be gone. Only `readIssue` can tell. */
  missing: number[];
  renamedTo?: string;
}

export interface Feed {
  changes: (Changes & { repoId: string })[];
  /** Our time from which these calls have left nothing out. */
  from: number;
  /** Whether this repo's changes are known to be among them. */
  covers(repo: Repo): boolean;
  /** Whether the source says that it has withheld some repos' changes. It does not name those repos. */
  isPartial: boolean;
  wasFree: boolean;
}

export interface Quota {
  limit: number;
  remaining: number;
  resets_at: string;
}

export interface Unserved {
  name: string;
  problem: string;
}

export interface SourceStatus {
  /** What is wrong now, each with its remedy where there is one. */
  problems: string[];
  /** Those of the problems that keep a repo, an `owner/*` or some of its issues from being served. */
  unserved?: Unserved[];
  quota?: Quota;
  /** True while background requests are refused, because what is left of the hourly quota is kept for callers. */
  isInReserve?: boolean;
  /** How many open issues of a folder have no number yet, and so are not served. */
  drafts?: number;
}
