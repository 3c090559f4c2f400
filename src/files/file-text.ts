import { replaceBody } from "../sources/markdown/edit-body.ts";
import type { KeyEdits } from "../sources/markdown/edit-keys.ts";
import { editKeys } from "../sources/markdown/edit-keys.ts";
import { parseIssueFile } from "../sources/markdown/issue-file.ts";
import { newIssueFile } from "../sources/markdown/new-file.ts";
import type { FieldName, Fields } from "./fields.ts";
import { changedFields, fieldsOf, fieldsSchema } from "./fields.ts";

/** The keys that say where a file came from. */
export type Stamp = Pick<KeyEdits, "synced_at" | "info">;

function keysOf({ body: _, ...fields }: Fields, names: FieldName[]): KeyEdits {
  const written = Object.entries(fields).map(([name, value]) => [
    name,
    Array.isArray(value) ? value.toSorted() : value,
  ]);
  const values: Record<string, unknown> = Object.fromEntries(written);
  return Object.fromEntries(names.filter((name) => name !== "body").map((name) => [name, values[name] ?? null]));
}

export function fileFor(fields: Fields, stamp: Stamp = {}): string {
  return newIssueFile({ ...keysOf(fields, fieldsSchema.keyof().options), ...stamp }, fields.body);
}

/** The file with these fields. Unknown keys, comments and whatever is not changed stay as they are. */
export function withFields(bytes: Uint8Array, fields: Fields, more: KeyEdits = {}): Uint8Array {
  const changed = changedFields(fieldsOf(parseIssueFile(bytes)), fields);
  const keyed = editKeys(bytes, { ...keysOf(fields, changed), ...more });
  return changed.includes("body") ? replaceBody(keyed, fields.body) : keyed;
}
