import { readFileSync, statSync } from "node:fs";
import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type YAMLError } from "yaml";
import * as z from "zod";
import { printable } from "../util/printable.ts";
import { decodeText } from "../util/text-file.ts";
import { asId, asTyped } from "./as-typed.ts";
import { type WorkflowFile, workflowFileSchema } from "./definition.ts";

const MAX_FILE_BYTES = 256 * 1024;
const FAULTS_SHOWN = 10;
const LINE_CHARS = 80;
const SYNTAX: Partial<Record<YAMLError["code"], string>> = {
  DUPLICATE_KEY: "this name is there twice",
  MULTIPLE_DOCS: "a second document begins; remove the ---",
};
const USUAL_SYNTAX =
  "check that it lines up with its neighbours, has a space after its colon, and closes each quote or bracket";

/** Throws an error that quotes each line at fault. */
export function readWorkflowFile(path: string): WorkflowFile {
  if (statSync(path).size > MAX_FILE_BYTES) throw new Error(`it is over ${MAX_FILE_BYTES} bytes`);
  const lines = decodeText(readFileSync(path)).text.split(/\r\n?|\n/);
  const first = parsedWith(lines, 4);
  const others = lines.some((line) => line.includes("\t")) ? [2, 8] : [];
  const readings = others.values().map((width) => parsedWith(lines, width));
  const { document, lineCounter } = first.isSound ? first : (readings.find(({ isSound }) => isSound) ?? first);
  function fault(offset: number, cause: string): string {
    const { line } = lineCounter.linePos(offset);
    return `\n  line ${line}, "${printable(lines[line - 1]?.trim() ?? "").slice(0, LINE_CHARS)}": ${printable(cause)}`;
  }

  // What follows the first slip of syntax is only its echo.
  const [slip] = document.errors;
  if (slip) throw new Error(fault(slip.pos[0], SYNTAX[slip.code] ?? USUAL_SYNTAX));
  if (document.contents === null) throw new Error("it holds no workflow");
  const parsed = workflowFileSchema.safeParse(asTyped(document.toJS()), { error: wordingOf });
  if (parsed.success) return parsed.data;
  const faults = parsed.error.issues.slice(0, FAULTS_SHOWN).map((issue) => {
    const at = issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
    return fault(offsetOf(document, at), `${z.core.toDotPath(at) || "the file"}: ${issue.message}`);
  });
  throw new Error(faults.join(""));
}

/** Where tabs and spaces are mixed, the lines line up only at the width that their editor gave a tab. */
function parsedWith(
  lines: string[],
  tabWidth: number,
): { document: Document; lineCounter: LineCounter; isSound: boolean } {
  const lineCounter = new LineCounter();
  const text = lines.map((line) => asYaml(line, tabWidth)).join("\n");
  const document = parseDocument(text.trimEnd(), {
    lineCounter,
    logLevel: "error",
    prettyErrors: false,
    schema: "failsafe",
    uniqueKeys: (a, b) => isScalar(a) && isScalar(b) && asId(String(a.value)) === asId(String(b.value)),
  });
  return { document, lineCounter, isSound: document.errors.length === 0 };
}

/** YAML takes neither a tab nor a no-break space as an indent, nor Markdown's bullets and fences. */
function asYaml(line: string, tabWidth: number): string {
  return line
    .replace(/^```.*/, "")
    .replace(/[^\S\t]/g, " ")
    .replace(/^\s+/, (indent) => indent.replaceAll("\t", " ".repeat(tabWidth)))
    .replace(/^( *)[*•](?=\s)/, "$1-");
}

function wordingOf(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "unrecognized_keys" && issue.inst instanceof z.ZodObject)
    return `there is no such key. There are ${Object.keys(issue.inst.shape).join(", ")}`;
  if (issue.code === "invalid_key") return "a name takes up to 50 letters, digits, - and _, and starts with a letter";
  if (issue.code === "invalid_value") return `takes ${issue.values.join(" or ")}`;
  if (issue.code === "too_big") return `takes at most ${issue.maximum}`;
  if (issue.code === "too_small") return `needs at least ${issue.minimum}`;
  if (issue.code !== "invalid_type") return undefined;
  if (issue.input === undefined) return "is missing";
  if (issue.expected === "boolean") return "takes yes or no";
  return issue.expected === "array"
    ? "takes a list, each item after a -"
    : "takes indented lines of the form key: value";
}

/** Where the deepest part of this path that was typed begins. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => asId(String(key)) === asId(String(step))) : undefined;
    node = pair ? pair.value : isSeq(node) ? node.items[Number(step)] : undefined;
    const start = pair ? pair.key : node;
    if (isNode(start)) offset = start.range?.[0] ?? offset;
  }
  return offset;
}
