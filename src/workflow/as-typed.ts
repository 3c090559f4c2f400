import * as z from "zod";

const FLAGS = ["skippable", "optional", "waiting", "from_anywhere"];
const LISTS = ["phases", "next", "to_enter", "to_leave"];
const UNSET = /^(|~|null)$/i;
const flagSchema = z.stringbool();

/** Every key and value in the format is an id, so letter case means nothing, and `-` or a space is `_`. */
export function asId(typed: string): string {
  return typed
    .trim()
    .toLowerCase()
    .replace(/[\s-]+/g, "_")
    .replace(/_?:_?/g, ":");
}

/** A workflow file whose values are all text, in the one spelling that its schema takes. */
export function asTyped(file: unknown): unknown {
  if (!isMapping(file)) return file;
  return Object.fromEntries(
    Object.entries(file).map(([name, workflow]) => [
      name.trim().toLowerCase().replace(/\s+/g, "-"),
      fieldsOf(workflow),
    ]),
  );
}

function fieldsOf(mapping: unknown): unknown {
  if (!isMapping(mapping)) return mapping;
  return Object.fromEntries(
    Object.entries(mapping).map(([key, value]) => [asId(key), value === null ? undefined : fieldOf(asId(key), value)]),
  );
}

function fieldOf(key: string, value: unknown): unknown {
  if (typeof value !== "string") return Array.isArray(value) ? value.map((item) => itemOf(key, item)) : value;
  // A bare `next:` could mean no move or the usual one, so it is left for the schema to refuse.
  if (UNSET.test(value)) return key === "next" ? null : undefined;
  if (LISTS.includes(key)) return value.split(",").map((item) => itemOf(key, item));
  return FLAGS.includes(key) ? (flagSchema.safeParse(value.trim()).data ?? value) : asId(value);
}

function itemOf(key: string, item: unknown): unknown {
  if (key === "phases") return typeof item === "string" ? { id: asId(item) } : fieldsOf(item);
  // With a space after its colon, `artifact: plan` is a mapping to YAML.
  const [pair, ...more] = isMapping(item) ? Object.entries(item) : [];
  if (pair && more.length === 0 && typeof pair[1] === "string") return asId(pair.join(":"));
  return typeof item === "string" ? asId(item) : item;
}

function isMapping(value: unknown): value is object {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
