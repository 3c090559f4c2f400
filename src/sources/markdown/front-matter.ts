import { z } from "zod";
import { isDraftId } from "./file-names.ts";

const text = z.string({ error: "must be text; put it in quotes" }).trim();

const reference = text
  .transform((id) => id.replace(/^#/, ""))
  .refine((id) => /^\d{1,15}$/.test(id) || isDraftId(id), "must be an issue number or a draft id such as T1");

const time = text
  .transform(withZone)
  .pipe(z.iso.datetime({ offset: true, error: "must be a time such as 2026-01-21T11:32:16Z" }))
  .transform((value) => new Date(value).toISOString());

/** The keys stand in the order in which files have them. */
export const frontMatterSchema = z.object({
  number: optional(text),
  title: z.string({ error: 'must be text, such as title: "Fix the cart"' }).trim().min(1, "must not be empty"),
  labels: listOf(text),
  assignees: listOf(text),
  milestone: optional(text),
  type: optional(text),
  projects: listOf(text),
  state: optional(text.toLowerCase()),
  state_reason: optional(text.toLowerCase()),
  parent: optional(reference),
  blocked_by: listOf(reference),
  blocks: listOf(reference),
  synced_at: optional(time),
  info: optional(z.object({ author: optional(text), created_at: optional(time), updated_at: optional(time) })),
});
export type FrontMatter = z.infer<typeof frontMatterSchema>;

export const KEY_ORDER: readonly string[] = Object.keys(frontMatterSchema.shape);

function optional<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z.preprocess((value) => (isBlank(value) ? undefined : value), schema.optional()).optional();
}

/** Takes a YAML list, one value, or values with commas between them as in GitHub's issue templates. */
function listOf(item: z.ZodType<string>): z.ZodType<string[]> {
  const toList = (value: unknown): unknown[] =>
    (typeof value === "string" ? value.split(",") : [value].flat()).filter((entry) => !isBlank(entry));
  return z.preprocess(toList, z.array(item)).default([]);
}

function isBlank(value: unknown): boolean {
  return value === null || (typeof value === "string" && value.trim() === "");
}

/** Completes a date or a time as people type them. With no zone it is UTC, so that every machine reads it alike. */
function withZone(value: string): string {
  const match = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d))?)?$/i.exec(value);
  if (!match) return value;
  const [, date, minute = "00:00", second = ":00", zoneHour, zoneMinute] = match;
  return `${date}T${minute}${second}${zoneHour ? `${zoneHour}:${zoneMinute}` : "Z"}`;
}
