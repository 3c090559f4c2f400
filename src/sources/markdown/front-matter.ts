import * as z from "zod";
import { isDraftId } from "./file-names.ts";

const text = z.string({ error: "must be text; put it in quotes" }).trim();

const reference = text
  .transform((id) => id.replace(/^#/, ""))
  .refine((id) => /^\d{1,15}$/.test(id) || isDraftId(id), "must be an issue number or a draft id such as T1");

const references = z.preprocess((value) => itemsOf(value).flatMap(referencesIn), z.array(reference)).default([]);

const time = text
  .transform(withZone)
  .pipe(z.iso.datetime({ offset: true, error: "must be a time such as 2026-01-21T11:32:16Z" }))
  .transform((value) => new Date(value).toISOString());

/** The keys stand in the order in which files have them. */
export const frontMatterSchema = z.object({
  number: optional(text),
  title: z.string({ error: "is needed, as one line such as title: Fix the cart" }).trim().min(1, "must not be empty"),
  labels: listOf(text),
  assignees: listOf(text),
  milestone: optional(text),
  type: optional(text),
  projects: listOf(text),
  state: optional(text.toLowerCase()),
  state_reason: optional(text.toLowerCase()),
  parent: optional(reference),
  blocked_by: references,
  blocks: references,
  synced_at: optional(time),
  info: optional(
    z.object(
      { author: optional(text), created_at: optional(time), updated_at: optional(time) },
      { error: "must have keys such as author: indented below it" },
    ),
  ),
});
export type FrontMatter = z.infer<typeof frontMatterSchema>;

export const KEY_ORDER: readonly string[] = Object.keys(frontMatterSchema.shape);

function optional<T>(schema: z.ZodType<T>): z.ZodOptional<z.ZodType<T | undefined>> {
  return z.preprocess((value) => (isBlank(value) ? undefined : value), schema.optional()).optional();
}

function listOf(item: z.ZodType<string>): z.ZodType<string[]> {
  return z.preprocess(itemsOf, z.array(item)).default([]);
}

/** Takes a YAML list, one value, or values with commas between them as in GitHub's issue templates. */
export function itemsOf(value: unknown): unknown[] {
  return (typeof value === "string" ? value.split(",") : [value ?? []].flat()).filter((entry) => !isBlank(entry));
}

/** `#12 #13` and `12 and 13` are two, and `#12 (the API)` is one. */
function referencesIn(item: unknown): unknown[] {
  if (typeof item !== "string") return [item];
  const words = item.replace(/\([^()]*\)/g, " ").split(/[\s;&]+/);
  const ids = words.filter((word) => !/^(and|issues?|)$/i.test(word));
  return ids.length > 0 && ids.every((id) => reference.safeParse(id).success) ? ids : [item];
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
