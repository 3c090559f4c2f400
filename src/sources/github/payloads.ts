import { z } from "zod";
import type { Issue, IssueComment } from "../../types.ts";

const time = z.iso.datetime({ offset: true });
const optionalText = z
  .string()
  .nullish()
  .transform((text) => text ?? undefined);
/** A server that does not say counts as a stranger. */
const association = optionalText.transform((text) => text ?? "NONE");
const user = z.object({ login: z.string() }).nullish();

export const repoPayload = z.object({
  id: z.number(),
  full_name: z.string(),
  archived: z.boolean().default(false),
  disabled: z.boolean().default(false),
  has_issues: z.boolean().default(true),
});
export type RepoPayload = z.infer<typeof repoPayload>;

/** An entry of the issue list, which may be a pull request. */
export interface IssuePayload {
  id: number;
  /** The present name of the repo that holds it. */
  repoName: string;
  isPullRequest: boolean;
  issue: Issue;
}

export const issuePayload: z.ZodType<IssuePayload> = z
  .object({
    id: z.number(),
    repository_url: z.string(),
    pull_request: z.object({}).nullish(),
    number: z.number(),
    title: z.string(),
    body: optionalText,
    state: z.enum(["open", "closed"]),
    state_reason: optionalText,
    labels: z.array(z.union([z.string(), z.object({ name: optionalText }).transform(({ name }) => name)])).nullish(),
    assignees: z.array(user).nullish(),
    milestone: z.object({ title: z.string() }).nullish(),
    type: z.object({ name: z.string() }).nullish(),
    user,
    author_association: association,
    html_url: z.string(),
    comments: z.number().default(0),
    created_at: time,
    updated_at: time,
  })
  .transform((raw) => ({
    id: raw.id,
    repoName: raw.repository_url.split("/").slice(-2).join("/"),
    isPullRequest: Boolean(raw.pull_request),
    issue: {
      number: raw.number,
      title: raw.title,
      body: raw.body ?? "",
      state: raw.state,
      state_reason: raw.state_reason?.toLowerCase(),
      labels: (raw.labels ?? []).flatMap((label) => label ?? []),
      assignees: (raw.assignees ?? []).flatMap((assignee) => assignee?.login ?? []),
      milestone: raw.milestone?.title,
      type: raw.type?.name,
      author: raw.user?.login,
      author_association: raw.author_association,
      url: raw.html_url,
      comment_count: raw.comments,
      created_at: raw.created_at,
      updated_at: raw.updated_at,
    },
  }));

export function issuesAmong(payloads: IssuePayload[]): Issue[] {
  return payloads.filter((payload) => !payload.isPullRequest).map((payload) => payload.issue);
}

export const commentPayload: z.ZodType<IssueComment> = z
  .object({ id: z.number(), user, author_association: association, created_at: time, body: optionalText })
  .transform(({ user, body, ...rest }) => ({ ...rest, author: user?.login, body: body ?? "" }));

export const eventPayload = z.object({ id: z.number(), event: z.string(), created_at: time });
