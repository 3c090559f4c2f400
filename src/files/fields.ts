import * as z from "zod";
import { setChange } from "../sources/issue-writer.ts";
import type { IssueFile } from "../sources/markdown/issue-file.ts";
import { sameName } from "../util/names.ts";
import { inLf } from "../util/text-file.ts";

/** What is synced of an issue. References are ids: a number as text, or a draft's. */
export const fieldsSchema = z.object({
  title: z.string(),
  body: z.string(),
  labels: z.array(z.string()),
  assignees: z.array(z.string()),
  milestone: z.string().optional(),
  type: z.string().optional(),
  /** Titles. A push that the last release left under way has none. */
  projects: z.array(z.string()).default([]),
  state: z.enum(["open", "closed"]),
  /** Only for a closed issue, which always has one. */
  state_reason: z.string().optional(),
  parent: z.string().optional(),
  blocked_by: z.array(z.string()),
  blocks: z.array(z.string()),
});
export type Fields = z.infer<typeof fieldsSchema>;
export type FieldName = keyof Fields;

export function stateFields(
  state: Fields["state"],
  reason: string | undefined,
): Pick<Fields, "state" | "state_reason"> {
  return {
    state,
    state_reason: state === "open" ? undefined : reason === undefined || reason === "reopened" ? "completed" : reason,
  };
}

/** The folder decides the state. Where there is none, the `state` key does. */
export function fieldsOf({ frontMatter, exactBody }: IssueFile, folder?: Fields["state"]): Fields {
  const { title, labels, assignees, milestone, type, projects, parent, blocked_by, blocks, state, state_reason } =
    frontMatter;
  return {
    title,
    body: exactBody,
    labels,
    assignees,
    milestone,
    type,
    projects,
    parent,
    blocked_by,
    blocks,
    ...stateFields(folder ?? (state === "closed" ? state : "open"), state_reason),
  };
}

/** A body without what editors and git change by themselves: its line endings, and empty lines around it. */
export function comparableBody(body: string): string {
  const text = inLf(body);
  let end = text.length;
  while (text[end - 1] === "\n") end--;
  return text.slice(0, end).replace(/^\n+/, "");
}

export function isSame(name: string, a: unknown, b: unknown): boolean {
  if (Array.isArray(a) && Array.isArray(b)) return Object.values(setChange(a, b)).flat().length === 0;
  if (typeof a !== "string" || typeof b !== "string") return a === b;
  return name === "body"
    ? comparableBody(a) === comparableBody(b)
    : name === "title"
      ? a.trim() === b.trim()
      : sameName(a, b);
}

export function changedFields(before: Fields, after: Fields): FieldName[] {
  return fieldsSchema.keyof().options.filter((name) => !isSame(name, before[name], after[name]));
}

/** The id in `#7` or `owner/repo#7`, unless it is another repo's. A file can refer only to issues of its own. */
export function ownIdIn(reference: string | undefined, repoName: string): string | undefined {
  const [name, id] = reference?.split("#") ?? [];
  return name === "" || sameName(name, repoName) ? id : undefined;
}
