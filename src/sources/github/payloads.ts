import * as z from "zod";
import type { Issue, IssueComment } from "../../types.ts";
import { type ColoredLabel, labelColor } from "../label-colors.ts";

const time = z.iso.datetime({ offset: true });
export const optionalText = z
  .string()
  .nullish()
  .transform((text) => text ?? undefined);
/** A server that does not say counts as a stranger. */
const association = optionalText.transform((text) => text ?? "NONE");
export const user = z.object({ login: z.string() }).nullish();

export const repoPayload = z.object({
  id: z.number(),
  full_name: z.string(),
  private: z.boolean().optional(),
  archived: z.boolean().default(false),
  disabled: z.boolean().default(false),
  has_issues: z.boolean().default(true),
  /** Pull requests included. */
  open_issues_count: z.number().optional(),
  permissions: z.object({ push: z.boolean().optional(), triage: z.boolean().optional() }).optional(),
});
export type RepoPayload = z.infer<typeof repoPayload>;

export const defaultBranchPayload = z.object({ default_branch: z.string() });

const fieldValue = z
  .object({
    issue_field_name: optionalText,
    value: z.unknown().optional(),
    single_select_option: z.object({ name: z.string() }).nullish(),
  })
  .transform((field) => ({
    name: field.issue_field_name,
    value: field.single_select_option?.name ?? (field.value == null ? undefined : `${field.value}`),
  }));

export function repoNameIn(repositoryUrl: string): string {
  return repositoryUrl.split("/").slice(-2).join("/");
}

/** An entry of the issue list, which may be a pull request. */
export interface IssuePayload {
  id: number;
  /** The present name of the repo that holds it. */
  repoName: string;
  isPullRequest: boolean;
  /** How many native links it has, closed ones too, and what else the server knows of. An older one gives no counts. */
  links: { blocked_by?: number; blocking?: number; hasParents: boolean; hasTypes: boolean };
  /** Their colours are kept once for the repo, and not with each issue. */
  labels: ColoredLabel[];
  issue: Issue;
}

export const issuePayload: z.ZodType<IssuePayload> = z
  .object({
    id: z.number(),
    repository_url: z.string(),
    pull_request: z.object({ merged_at: optionalText }).nullish(),
    number: z.number(),
    title: z.string(),
    body: optionalText,
    state: z.enum(["open", "closed"]),
    state_reason: optionalText,
    labels: z
      .array(z.union([z.object({ name: optionalText, color: labelColor }), z.string().transform((name) => ({ name }))]))
      .nullish(),
    assignees: z.array(user).nullish(),
    milestone: z.object({ title: z.string() }).nullish(),
    type: z.object({ name: z.string() }).nullish(),
    user,
    author_association: association,
    parent_issue_url: optionalText,
    issue_dependencies_summary: z
      .object({
        blocked_by: z.number(),
        total_blocked_by: z.number().optional(),
        total_blocking: z.number().optional(),
      })
      .nullish(),
    sub_issues_summary: z.object({ total: z.number(), completed: z.number() }).nullish(),
    issue_field_values: z.array(fieldValue).nullish().catch(undefined),
    html_url: z.string(),
    comments: z.number().default(0),
    created_at: time,
    updated_at: time,
  })
  .transform((raw) => ({
    id: raw.id,
    repoName: repoNameIn(raw.repository_url),
    isPullRequest: Boolean(raw.pull_request),
    links: {
      blocked_by: raw.issue_dependencies_summary?.total_blocked_by,
      blocking: raw.issue_dependencies_summary?.total_blocking,
      hasParents: Boolean(raw.sub_issues_summary),
      hasTypes: raw.type !== undefined,
    },
    labels: raw.labels ?? [],
    issue: {
      number: raw.number,
      title: raw.title,
      body: raw.body ?? "",
      state: raw.state,
      state_reason: raw.state_reason?.toLowerCase(),
      labels: (raw.labels ?? []).flatMap(({ name }) => name ?? []),
      assignees: (raw.assignees ?? []).flatMap((assignee) => assignee?.login ?? []),
      milestone: raw.milestone?.title,
      type: raw.type?.name,
      author: raw.user?.login,
      author_association: raw.author_association,
      url: raw.html_url,
      priority_field: raw.issue_field_values?.find(({ name }) => name?.toLowerCase() === "priority")?.value,
      parent: raw.parent_issue_url?.replace(/^.*\/repos\/([^/]+\/[^/]+)\/issues\/(\d+)$/, "$1#$2"),
      open_blockers: raw.issue_dependencies_summary?.blocked_by || undefined,
      open_children:
        (raw.sub_issues_summary && raw.sub_issues_summary.total - raw.sub_issues_summary.completed) || undefined,
      closed_children: raw.sub_issues_summary?.completed || undefined,
      merged_at: raw.pull_request?.merged_at,
      comment_count: raw.comments,
      created_at: raw.created_at,
      updated_at: raw.updated_at,
    },
  }));

export function issuesAmong(payloads: IssuePayload[]): Issue[] {
  return payloads.filter((payload) => !payload.isPullRequest).map((payload) => payload.issue);
}

export function pullsAmong(payloads: IssuePayload[]): Issue[] | undefined {
  const pulls = payloads.filter((payload) => payload.isPullRequest).map((payload) => payload.issue);
  return pulls.length > 0 ? pulls : undefined;
}

export const commentPayload: z.ZodType<IssueComment> = z
  .object({ id: z.number(), user, author_association: association, created_at: time, body: optionalText })
  .transform(({ user, body, ...rest }) => ({ ...rest, author: user?.login, body: body ?? "" }));
