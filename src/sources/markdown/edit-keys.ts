import { isDeepStrictEqual } from "node:util";
import { isNode, type Pair, stringify } from "yaml";
import { lineEnding } from "../../util/text-file.ts";
import { decodeFile, encodeLike } from "./encoding.ts";
import { IssueFileError } from "./file-error.ts";
import { type FileParts, splitFile } from "./file-parts.ts";
import { type FrontMatter, KEY_ORDER } from "./front-matter.ts";

import { aliasesIn } from "./other-keys.ts";
import { findPair, parseYaml, valuesOf } from "./parse-yaml.ts";

export type KeyEdits = { [Key in keyof FrontMatter]?: NonNullable<FrontMatter[Key]> | null } & {
  priority?: string;
  status?: null;
};

/**
 * Sets keys of the front matter, and removes those that are null or empty. A line that was not plain YAML becomes so.
 * Every other byte of the file stays, or `IssueFileError` is thrown.
 */
export function editKeys(bytes: Uint8Array, edits: KeyEdits): Uint8Array {
  if (Object.values(edits).every((value) => value === undefined)) return bytes;
  const decoded = decodeFile(bytes);
  const parts = splitFile(decoded.text);
  const head = encodeLike(decoded, parts.typed);
  if (!head.equals(bytes.subarray(0, head.length))) {
    throw new IssueFileError(`the front matter is not valid ${decoded.encoding}; save the file as UTF-8`);
  }
  let { yaml } = parts;
  for (const [key, value] of Object.entries(edits)) {
    if (value === undefined) continue;
    // What the list held under another name would otherwise come back.
    for (const alias of aliasesIn(valuesOf(parseYaml({ ...parts, yaml }))))
      if (alias.list === key && alias.items.length > 0) yaml = setKey({ ...parts, yaml }, alias.key, alias.unread);
    yaml = setKey({ ...parts, yaml }, key, value);
  }
  return Buffer.concat([encodeLike(decoded, parts.opening + yaml + parts.closing), bytes.subarray(head.length)]);
}

/** gh-issue-sync leaves out a key with no value, except this one. */
export function isEmptyKey(key: string, value: unknown): boolean {
  return (
    key !== "state_reason" && (value === undefined || value === null || (Array.isArray(value) && value.length === 0))
  );
}

/** One key as gh-issue-sync writes it, which has issue numbers unquoted. */
export function yamlEntry(key: string, value: unknown): string {
  const bare = (id: unknown): unknown => (typeof id === "string" && /^[1-9]\d*$/.test(id) ? Number(id) : id);
  const written = !["parent", "blocked_by", "blocks"].includes(key)
    ? value
    : Array.isArray(value)
      ? value.map(bare)
      : bare(value);
  return stringify({ [key]: written }, { indent: 4, lineWidth: 0, blockQuote: false });
}

/** Splices text, since printing the parsed document would restyle the lines around the key. */
function setKey(parts: FileParts, key: string, value: unknown): string {
  const { yaml } = parts;
  const document = parseYaml(parts);
  const newline = lineEnding(parts.opening);
  const entry = yamlEntry(key, value);
  const text = entry.trimEnd().replaceAll("\n", newline);

  const endOfLine = (at: number): number => at + (/^[^\r\n]*(\r\n?|\n)/.exec(yaml.slice(at))?.[0].length ?? 0);
  const isRemoved = isEmptyKey(key, value);

  let edited: string;
  const pair = findPair(document, key);
  if (isRemoved) {
    const [start, end] = pair ? spanOf(yaml, pair) : [];
    edited = end === undefined ? yaml : yaml.slice(0, start) + yaml.slice(endOfLine(end));
  } else if (pair) {
    const [start, end] = spanOf(yaml, pair);
    edited = yaml.slice(0, start + key.length) + text.slice(key.length) + yaml.slice(end);
  } else {
    const earlier = KEY_ORDER.slice(0, KEY_ORDER.indexOf(key)).flatMap((name) => findPair(document, name) ?? []);
    const end = Math.max(0, ...earlier.map((other) => spanOf(yaml, other)[1]));
    const at = end === 0 ? 0 : endOfLine(end);
    edited = yaml.slice(0, at) + text + newline + yaml.slice(at);
  }

  const wanted = { ...valuesOf(document), ...valuesOf(parseYaml({ ...parts, yaml: entry })) };
  if (isRemoved) delete wanted[key.toLowerCase()];
  if (!readsAs({ ...parts, yaml: edited }, wanted)) {
    throw new IssueFileError(
      `${key} cannot be set in place; give each key a line of its own, with no indent or anchor`,
    );
  }
  return edited;
}

/** From the key's first character to its value's last. */
function spanOf(yaml: string, { key, value }: Pair): [number, number] {
  const [start = 0, keyEnd = 0] = (isNode(key) && key.range) || [];
  const [, end = keyEnd] = (isNode(value) && value.range) || [];
  return [start, yaml.slice(0, end).trimEnd().length];
}

function readsAs(parts: FileParts, wanted: Record<string, unknown>): boolean {
  try {
    return isDeepStrictEqual(valuesOf(parseYaml(parts)), wanted);
  } catch {
    return false;
  }
}
