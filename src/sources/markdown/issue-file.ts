import { type Document, isMap, isNode, isScalar, type Pair, parseDocument, visit } from "yaml";
import { messageOf, UserError } from "../../util/errors.ts";
import { type DecodedText, decodeText } from "../../util/text-file.ts";
import { type FrontMatter, frontMatterSchema } from "./front-matter.ts";

const MAX_FRONT_MATTER_LENGTH = 16_384;

/** To YAML, `title: Fix #12` ends in a comment, but people mean a reference. Another character stands in while it parses. */
const REFERENCE_SIGN = /#(?=\d|T[\da-f])(?<![\r\n][ \t]*#|^[ \t]*#)/g;
const STAND_IN = "\uF8F0";

export class IssueFileError extends UserError {
  constructor(
    message: string,
    readonly line = 1,
  ) {
    super(message);
  }
}

export interface IssueFile {
  frontMatter: FrontMatter;
  body: string;
  /** As it was given to be written: only the empty line before it, its last line ending and an editor's CRLF are undone. */
  exactBody: string;
  /** Set when the encoding had to be guessed, so that the text may be garbled. */
  doubt?: IssueFileError;
}

/** Joined in this order, the parts are the file's text. */
export interface FileParts {
  opening: string;
  yaml: string;
  closing: string;
  body: string;
}

/** Throws `IssueFileError` with the line at fault. */
export function parseIssueFile(bytes: Uint8Array): IssueFile {
  const decoded = decodeText(bytes);
  const parts = splitFile(decoded.text);
  const document = parseYaml(parts);
  const parsed = frontMatterSchema.safeParse(valuesOf(document));
  if (parsed.success)
    return {
      frontMatter: parsed.data,
      body: plainText(parts.body),
      exactBody: exactBodyOf(parts),
      doubt: doubtAbout(decoded),
    };

  const [{ path, message } = { path: [], message: "is not valid" }] = parsed.error.issues;
  const [key, ...inner] = path;
  const value = findPair(document, String(key))?.value;
  const node = isMap(value) ? (value.getIn(inner, true) ?? value) : value;
  const name = path.filter((step) => typeof step === "string").join(".");
  throw new IssueFileError(`${name} ${message}`, lineAt(parts, isNode(node) ? (node.range?.[0] ?? 0) : 0));
}

/** With LF line endings and no blank lines around it. */
export function plainText(text: string): string {
  const lines = text.replace(/\r\n?/g, "\n").trimEnd();
  return lines.slice(lines.lastIndexOf("\n", lines.search(/\S/)) + 1);
}

function exactBodyOf({ opening, body }: FileParts): string {
  return (opening.includes("\r") ? body.replace(/\r\n?/g, "\n") : body).replace(/^\n/, "").replace(/\n$/, "");
}

export function splitFile(text: string): FileParts {
  const opening = /^\s*---[ \t]*(\r\n?|\n)/.exec(text)?.[0];
  if (!opening) throw new IssueFileError("the file must start with a --- line, a title: line and another --- line");
  const rest = text.slice(opening.length);
  const closing = /(?<=^|[\r\n])---[ \t]*(\r\n?|\n|$)/.exec(rest);
  if (!closing) throw new IssueFileError("the front matter has no closing --- line");
  if (closing.index > MAX_FRONT_MATTER_LENGTH) {
    throw new IssueFileError(`the front matter is longer than the limit of ${MAX_FRONT_MATTER_LENGTH} characters`);
  }
  const body = rest.slice(closing.index + closing[0].length);
  return { opening, yaml: rest.slice(0, closing.index), closing: closing[0], body };
}

/** Every scalar but null is read as text, so `title: 1.10` keeps its zero. Offsets are those of `parts.yaml`. */
export function parseYaml(parts: FileParts): Document {
  const source = parts.yaml.replace(/\r(?!\n)/g, "\n").replace(REFERENCE_SIGN, STAND_IN);
  const document = parseDocument(source, {
    schema: "failsafe",
    customTags: ["null"],
    prettyErrors: false,
    logLevel: "error",
  });
  const [error] = document.errors;
  if (error) {
    const hint = error.code === "BLOCK_AS_IMPLICIT_KEY" ? "; put a value that holds a colon in quotes" : "";
    throw new IssueFileError(`${error.message}${hint}`, lineAt(parts, error.pos[0]));
  }
  if (!isMap(document.contents)) throw new IssueFileError("the front matter needs a title: line", lineAt(parts, 0));
  if (source.includes(STAND_IN)) restoreSigns(document);
  return document;
}

function restoreSigns(document: Document): void {
  const restored = <Text extends string | null | undefined>(text: Text): string | Text =>
    text?.replaceAll(STAND_IN, "#") ?? text;
  document.comment = restored(document.comment);
  document.commentBefore = restored(document.commentBefore);
  visit(document, {
    Node(_, node) {
      node.comment = restored(node.comment);
      node.commentBefore = restored(node.commentBefore);
      if (isScalar(node) && typeof node.value === "string") node.value = restored(node.value);
    },
  });
}

/** Keys match in any letter case. */
export function findPair(document: Document, key: string): Pair | undefined {
  if (!isMap(document.contents)) return undefined;
  return document.contents.items.findLast(
    (pair) => isScalar(pair.key) && String(pair.key.value).toLowerCase() === key.toLowerCase(),
  );
}

/** Every key, known or not, in lower case. */
export function valuesOf(document: Document): Record<string, unknown> {
  try {
    return Object.fromEntries(Object.entries(document.toJS()).map(([key, value]) => [key.toLowerCase(), value]));
  } catch (error) {
    throw new IssueFileError(messageOf(error));
  }
}

function doubtAbout({ text, encoding }: DecodedText): IssueFileError | undefined {
  if (encoding !== "windows-1252") return undefined;
  const line = text.slice(0, text.search(/\P{ASCII}/u)).split(/\r\n?|\n/).length;
  return new IssueFileError("not UTF-8, so it is read as Windows-1252 and may be garbled; save it as UTF-8", line);
}

function lineAt(parts: FileParts, offset: number): number {
  return (parts.opening + parts.yaml.slice(0, offset)).split(/\r\n?|\n/).length;
}
