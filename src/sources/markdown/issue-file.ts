import { isMap } from "yaml";
import { pathsInValue } from "../../text/declared/key-value.ts";
import type { Commit } from "../../types.ts";
import { cutText } from "../../util/cut-text.ts";
import { inLf } from "../../util/text-file.ts";
import { decodeFile } from "./encoding.ts";
import { IssueFileError } from "./file-error.ts";
import { type FileParts, splitFile } from "./file-parts.ts";
import { type FrontMatter, frontMatterSchema } from "./front-matter.ts";
import { commitsInValue, relatedInValue } from "./noted-keys.ts";
import { aliasesIn, idleKeys } from "./other-keys.ts";
import { findPair, lineOf, parseYaml, valuesOf } from "./parse-yaml.ts";

export interface IssueFile {
  frontMatter: FrontMatter;
  /** What the `priority`, `size` and `status` keys say, which are not synced. */
  priority?: string;
  size?: string;
  status?: string;
  /** The paths under the `files` key, which is not synced either. */
  files: string[];
  /** Nor are these two. */
  related?: string[];
  commits?: Commit[];
  body: string;
  /** As it was given to be written: only the empty line before it, its last line ending and an editor's CRLF are undone. */
  exactBody: string;
  /** Set when the encoding had to be guessed, so that the text may be garbled. */
  doubt?: IssueFileError;
}

/** Throws `IssueFileError` with the line at fault. */
export function parseIssueFile(bytes: Uint8Array): IssueFile {
  const { text, doubt } = decodeFile(bytes);
  const parts = splitFile(text.toWellFormed());
  const document = parseYaml(parts);
  const values = valuesOf(document);
  const parsed = frontMatterSchema.safeParse(values);
  if (parsed.success) {
    const frontMatter = parsed.data;
    for (const { list, items } of aliasesIn(values)) frontMatter[list] = [...new Set([...frontMatter[list], ...items])];
    return {
      frontMatter,
      priority: wordsOf(values.priority),
      size: wordsOf(values.size),
      status: wordsOf(values.status),
      files: pathsInValue(values.files),
      related: relatedInValue(values.related),
      commits: commitsInValue(values.commits),
      body: plainText(parts.body),
      exactBody: exactBodyOf(parts),
      doubt,
    };
  }

  const [{ path, message } = { path: [], message: "is not valid" }] = parsed.error.issues;
  const [key, ...inner] = path;
  const value = findPair(document, String(key))?.value;
  const node = isMap(value) ? (value.getIn(inner, true) ?? value) : value;
  const name = path.filter((step) => typeof step === "string").join(".");
  const misspelt =
    value === undefined ? idleKeysIn(bytes).find((idle) => idle.message.endsWith(` ${name}?`)) : undefined;
  throw misspelt ?? new IssueFileError(`${name} ${message}`, lineOf(parts, node));
}

/** The keys that look as if they did something and do not, such as `lables`. */
export function idleKeysIn(bytes: Uint8Array): IssueFileError[] {
  const parts = splitFile(decodeFile(bytes).text.toWellFormed());
  const document = parseYaml(parts);
  return idleKeys(valuesOf(document)).map(([key, advice]) => {
    const node = findPair(document, key)?.key;
    return new IssueFileError(cutText(`"${node ?? key}" ${advice}`, 200), lineOf(parts, node));
  });
}

/** With LF line endings and no blank lines around it. */
export function plainText(text: string): string {
  const lines = inLf(text).trimEnd();
  return lines.slice(lines.lastIndexOf("\n", lines.search(/\S/)) + 1);
}

function exactBodyOf({ opening, body }: FileParts): string {
  return (opening.includes("\r") ? inLf(body) : body).replace(/^\n/, "").replace(/\n$/, "");
}

function wordsOf(value: unknown): string | undefined {
  const [first] = [value].flat();
  return typeof first === "string" ? cutText(first.trim(), 100) || undefined : undefined;
}
