import { parse } from "yaml";
import * as z from "zod";
import { splitFile } from "../sources/markdown/file-parts.ts";
import { KEY_ORDER } from "../sources/markdown/front-matter.ts";
import { parseIssueFile } from "../sources/markdown/issue-file.ts";
import { aliasesIn } from "../sources/markdown/other-keys.ts";
import { decodeText } from "../util/text-file.ts";
import { fieldsOf } from "./fields.ts";
import { withFields } from "./file-text.ts";
import { merge } from "./merge.ts";

/** Merges two versions of an issue's file. Returns the result, or the fields in conflict. */
export function mergeFiles(
  base: Uint8Array,
  ours: Uint8Array,
  theirs: Uint8Array,
): { bytes: Uint8Array } | { conflicts: string[] } {
  const [own, other] = [parseIssueFile(ours), parseIssueFile(theirs)];
  const doubt = own.doubt ?? other.doubt;
  if (doubt) throw doubt;
  // Git gives an empty base for a file that both branches added.
  const original = base.length === 0 ? undefined : parseIssueFile(base);
  const { merged, conflicts } = merge(original && fieldsOf(original), fieldsOf(own), fieldsOf(other));

  const [before = {}, left = {}, right = {}] = [base, ours, theirs].map(unknownKeys);
  const more: Record<string, unknown> = {};
  const clashes: string[] = [...conflicts];
  for (const key of Object.keys({ ...before, ...left, ...right })) {
    if (Bun.deepEquals(right[key], before[key]) || Bun.deepEquals(right[key], left[key])) continue;
    if (Bun.deepEquals(left[key], before[key])) more[key] = right[key] ?? null;
    else clashes.push(key);
  }
  if (clashes.length > 0) return { conflicts: clashes };

  const { synced_at = "", info } = other.frontMatter;
  return {
    bytes: withFields(ours, merged, {
      ...more,
      ...(synced_at > (own.frontMatter.synced_at ?? "") && { synced_at, info }),
    }),
  };
}

function unknownKeys(bytes: Uint8Array): Record<string, unknown> {
  const values =
    bytes.length === 0
      ? {}
      : z.record(z.string(), z.unknown()).parse(parse(splitFile(decodeText(bytes).text).yaml, { logLevel: "error" }));
  // A list under another name is merged with that list, unless it holds more than the list can.
  const merged = aliasesIn(values).flatMap(({ key, unread }) => (unread.length === 0 ? key : []));
  return Object.fromEntries(
    Object.entries(values).filter(([key]) => !KEY_ORDER.includes(key.toLowerCase()) && !merged.includes(key)),
  );
}
