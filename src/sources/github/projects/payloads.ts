import * as z from "zod";
import type { ProjectField, ProjectItem } from "../../projects.ts";

const text = z.union([z.string(), z.object({ raw: z.string() }).transform(({ raw }) => raw)]);
const value = z.union([text, z.number().transform(String), z.object({ name: text }).transform(({ name }) => name)]);

export const projectPayload = z.object({
  id: z.number(),
  number: z.number(),
  title: z.string(),
  closed_at: z.string().nullish(),
});

export const fieldPayload: z.ZodType<ProjectField> = z.object({
  id: z.number(),
  name: z.string(),
  options: z.array(z.object({ id: z.string(), name: text })).catch([]),
});

export const itemPayload = z.object({
  id: z.number(),
  content_type: z.string(),
  // A draft has neither, and what the token may not see has no content.
  content: z.object({ number: z.number().optional(), repository_url: z.string().optional() }).nullish(),
  updated_at: z.string(),
  archived_at: z.string().nullish(),
  fields: z.array(z.object({ id: z.number(), value: value.optional().catch(undefined) })).nullish(),
});

export function toItem({ id, content, ...payload }: z.infer<typeof itemPayload>): ProjectItem | undefined {
  const repo = content?.repository_url?.match(/\/repos\/([^/]+\/[^/]+)$/)?.[1];
  if (payload.content_type !== "Issue" || repo === undefined || content?.number === undefined) return undefined;
  const values = (payload.fields ?? []).flatMap((field) => (field.value ? [[field.id, field.value]] : []));
  return {
    id,
    repo,
    number: content.number,
    isArchived: Boolean(payload.archived_at),
    updated_at: payload.updated_at,
    values: Object.fromEntries(values),
  };
}
