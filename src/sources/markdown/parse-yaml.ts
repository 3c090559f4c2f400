import { type Document, isMap, isNode, isScalar, type Pair, visit, type YAMLError } from "yaml";
import { cutText } from "../../util/cut-text.ts";
import { IssueFileError } from "./file-error.ts";
import type { FileParts } from "./file-parts.ts";
import { adviceFor, readYaml } from "./yaml-text.ts";

/** Offsets are those of `parts.yaml`. */
export function parseYaml(parts: FileParts): Document {
  const document = readYaml(parts.yaml);
  const [error] = document.errors;
  if (error) throw faultFor(parts, error);
  if (!isMap(document.contents)) throw new IssueFileError("the front matter needs a title: line", lineAt(parts, 0));
  if (parts.yaml.includes("*"))
    visit(document, {
      Alias(_, alias) {
        if (!alias.resolve(document)) throw faultAt(parts, lineOf(parts, alias), "BAD_ALIAS");
      },
    });
  return document;
}

/** The parser notices an open quote or bracket only lines later, and blames a stray indent on the line above. */
function faultFor(parts: FileParts, { pos: [offset], code }: YAMLError): IssueFileError {
  const lines = parts.yaml.split(/\r\n?|\n/);
  const first = lineAt(parts, 0);
  const failsBy = (at: number): boolean => readYaml(lines.slice(0, at + 1).join("\n")).errors.length > 0;
  const noticed = Math.min(lineAt(parts, offset) - first, lines.length - 2);
  const nearby = lines.map((_, at) => at).slice(Math.max(0, noticed - 20), noticed + 20);
  const failing = nearby.find((at) => at >= noticed && failsBy(at)) ?? noticed;
  const lastSound = nearby.findLast((at) => at < failing && !failsBy(at));
  return faultAt(parts, first + (lastSound === undefined ? (nearby[0] ?? 0) : lastSound + 1), code);
}

function faultAt({ typed }: FileParts, line: number, code: YAMLError["code"]): IssueFileError {
  const text = typed.split(/\r\n?|\n/)[line - 1] ?? "";
  return new IssueFileError(`the line "${cutText(text.trim(), 60)}" ${adviceFor(text, code)}`, line);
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
  } catch {
    throw new IssueFileError("the front matter repeats too much through *names; write the values out");
  }
}

export function lineOf(parts: FileParts, node: unknown): number {
  return lineAt(parts, isNode(node) ? (node.range?.[0] ?? 0) : 0);
}

function lineAt(parts: FileParts, offset: number): number {
  return (parts.opening + parts.yaml.slice(0, offset)).split(/\r\n?|\n/).length;
}
