import * as z from "zod";

export const repoSchema = z.object({
  /** Stable across renames. */
  id: z.string(),
  /** `owner/name`, in the source's own letter case. */
  name: z.string(),
});
export type Repo = z.infer<typeof repoSchema>;

/** The hash is in lower case. The summary is empty only where a person wrote none. */
const commitSchema = z.object({ hash: z.string(), summary: z.string() });
export type Commit = z.infer<typeof commitSchema>;

/** An issue's item on the Project `acme/7`, with the values of its Status, Priority and Size fields. */
const cardSchema = z.object({
  project: z.string(),
  id: z.number(),
  status: z.string().optional(),
  priority: z.string().optional(),
  size: z.string().optional(),
});
export type Card = z.infer<typeof cardSchema>;

/** An issue as every source reports it. Its text is the source's own, uncleaned. */
export const issueSchema = z.object({
  number: z.number(),
  title: z.string(),
  body: z.string(),
  state: z.enum(["open", "closed"]),
  /** Lower case: `completed`, `not_planned`, `duplicate` or `reopened`. */
  state_reason: z.string().optional(),
  labels: z.array(z.string()),
  assignees: z.array(z.string()),
  milestone: z.string().optional(),
  type: z.string().optional(),
  author: z.string().optional(),
  author_association: z.string().optional(),
  /** Set by the mirror, once an author who looks like a stranger is known to have write access. */
  author_may_write: z.literal(true).optional(),
  url: z.string(),
  /** The value of an organization's Priority field, or of a file's `priority` key. */
  priority_field: z.string().optional(),
  /** The value of a Project's Size field, or of a file's `size` key. */
  size_field: z.string().optional(),
  /** Set by the mirror, while it is on `GITHUB_PROJECT`. */
  card: cardSchema.optional(),
  /** A file's `status` key, as it was typed. */
  status: z.string().optional(),
  /** The paths that it declares, whoever wrote it: files, folders and globs, as `cleanRepoPath` gives them. Never empty. */
  files: z.array(z.string()).optional(),
  /** References, as `owner/repo#7` or `#7`. */
  parent: z.string().optional(),
  blocked_by: z.array(z.string()).optional(),
  blocks: z.array(z.string()).optional(),
  /** A file's keys of these names. Its body may state more. */
  related: z.array(z.string()).optional(),
  commits: z.array(commitSchema).optional(),
  /** Counts that the source keeps of links that it does not list with the issue. Absent when 0. */
  open_blockers: z.number().optional(),
  open_children: z.number().optional(),
  closed_children: z.number().optional(),
  /** Set for a pull request that was merged. */
  merged_at: z.string().optional(),
  comment_count: z.number(),
  created_at: z.string(),
  /** Never moves backwards for one issue while a process runs, so that it can order reads. */
  updated_at: z.string(),
});
export type Issue = z.infer<typeof issueSchema>;

export interface IssueComment extends Authored {
  id: number;
  created_at: string;
  body: string;
}

/** Smallest first. */
export const SIZES = ["XS", "S", "M", "L", "XL"] as const;
export type Size = (typeof SIZES)[number];

/** Names an issue whatever its repo is called today. */
export function issueKey(repoId: string, issueNumber: number): string {
  return `${repoId}#${issueNumber}`;
}

export function splitIssueKey(key: string): { repoId: string; number: number } {
  const hash = key.lastIndexOf("#");
  return { repoId: key.slice(0, hash), number: Number(key.slice(hash + 1)) };
}

const INSIDERS = ["OWNER", "MEMBER", "COLLABORATOR"];

export interface Authored {
  author?: string;
  author_association?: string;
  author_may_write?: true;
}

/** Whether a stranger wrote it, as far as is known. */
export function isOutsider(text: Authored): boolean {
  return looksOutside(text) && !text.author_may_write;
}

/** By the association alone. A file in the user's own folder has none, and is trusted. */
export function looksOutside({ author_association }: Authored): boolean {
  return author_association !== undefined && !INSIDERS.includes(author_association.toUpperCase());
}

/** Of a closed issue: whether it was closed without being done. */
export function wasDropped({ state_reason = "" }: Pick<Issue, "state_reason">): boolean {
  return /^(not[_ ]planned|duplicate)$/i.test(state_reason);
}

/** Why a repo hands out nothing more, and the setting behind each reason. */
export const LIMIT_OF = { review_full: "MAX_IN_REVIEW", repo_full: "MAX_CLAIMS_PER_REPO" } as const;
export type Fullness = keyof typeof LIMIT_OF;
