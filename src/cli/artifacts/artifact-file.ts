import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { parseDocument, stringify } from "yaml";
import * as z from "zod";
import { spelling } from "../../operations/input/forgiving.ts";
import { splitAtCommas } from "../../util/comma-list.ts";
import { UserError } from "../../util/errors.ts";
import { unicodeEscape } from "../../util/json.ts";
import { decodeText } from "../../util/text-file.ts";
import { type WholeArtifact, wholeArtifactSchema } from "../../workflow/whole-artifact.ts";

const KEYS = ["kind", "name", "path", "covers", "agent_id", "updated_at", "escaped"];
const LONGEST_FRONT_MATTER = 20_000;
const FRONT_MATTER = /^\s*---[ \t]*\n((?:[^\n]*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/;
const CONFLICT_MARKER = /^<{7} /m;
/** What git, an editor or UTF-8 would not keep, and the start of what reads as a conflict of git's. */
const FRAGILE = /[\r\0\p{Cs}]|^<(?=<{6} )/gmu;
/** Words that YAML writes bare and reads back as they are. Any other value is quoted. */
const PLAIN = /^[a-z\d][\w./:-]*(?: [\w./-]+)*$/i;

/** The file for an artifact. Its text follows the front matter exactly, so that it can be read and searched as it is. */
export function renderArtifact({ kind, name, path, covers, agent_id, updated_at, text = "" }: WholeArtifact): string {
  const escaped = text.search(FRAGILE) !== -1 || undefined;
  const entity = (character: string): string => `&#${character.charCodeAt(0)};`;
  const scalar = (value: string): string =>
    PLAIN.test(value)
      ? stringify(value, { lineWidth: 0 }).trimEnd()
      : JSON.stringify(value).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, unicodeEscape);
  const lines = Object.entries({ kind, name, path, covers, agent_id, updated_at, escaped }).flatMap(([key, value]) => {
    if (Array.isArray(value))
      return value.length ? [`${key}:`, ...value.map((item) => `  - ${scalar(item)}`)] : `${key}: []`;
    return value === undefined ? [] : `${key}: ${typeof value === "string" ? scalar(value) : value}`;
  });
  const body = escaped ? text.replace(/&(?=#)/g, entity).replace(FRAGILE, entity) : text;
  return `---\n${lines.join("\n")}\n---\n${body}`;
}

/** Lower-case ASCII, so no file system takes two for one. A hash stands for whatever else the name has. */
export function fileNameOf({ kind, name }: WholeArtifact, mustDiffer = false): string {
  const slug = (words: string): string =>
    words
      .toLowerCase()
      .replace(/[^a-z\d_]+/g, "-")
      .slice(0, 60)
      .replace(/^-|-$/g, "");
  const stem = name.toLowerCase() === kind ? slug(kind) : `${slug(kind)}--${slug(name)}`;
  const isExact =
    slug(kind) === kind && slug(name) === name.toLowerCase() && !/^(con|prn|aux|nul|com\d|lpt\d)$/.test(stem);
  const hash = createHash("sha256")
    .update(JSON.stringify([kind, name.toLowerCase()]))
    .digest("hex");
  return isExact && !mustDiffer ? `${stem}.md` : `${stem}--${hash.slice(0, 8)}.md`;
}

/** Reads a file that `renderArtifact` or a person wrote. Throws a `UserError` that says what to mend. */
export function parseArtifact(bytes: Uint8Array, fileName: string, kinds: string[]): WholeArtifact {
  const decoded = decodeText(bytes);
  const isWhole = decoded.encoding.startsWith("utf-16") ? bytes.length % 2 === 0 : isUtf8(bytes);
  if (!isWhole) throw new UserError("it is neither UTF-8 nor UTF-16. Save it as UTF-8");
  const content = decoded.text.replace(/\r+\n|\r/g, "\n");
  if (CONFLICT_MARKER.test(content)) throw new UserError("it has git's conflict markers. Resolve the merge first");
  const { fields, body } = split(content);
  const { escaped, ...stated } = fields;
  const known = (kind: unknown): string | undefined =>
    kinds.find((each) => typeof kind === "string" && spelling(each) === spelling(kind));

  const stem = fileName.replace(/\.\w+$/, "").normalize();
  const [, first, rest] = /^(.+?)(?:--(.+))?$/s.exec(stem) ?? [];
  const kind = known(stated.kind) ?? stated.kind ?? known(first) ?? "note";
  const isNamedForKind = typeof kind === "string" && spelling(first ?? "") === spelling(kind);
  const isEscaped = z.stringbool().safeParse(escaped).data;
  const text = isEscaped ? body.replace(/&#(\d{1,5});/g, (_, code) => String.fromCharCode(Number(code))) : body;
  if (text === "" && stated.path === undefined) throw new UserError("it is empty, and needs a text or a path");
  const parsed = wholeArtifactSchema.safeParse({
    ...stated,
    kind,
    name: stated.name ?? (isNamedForKind ? (rest ?? kind) : stem),
    covers: typeof stated.covers === "string" ? splitAtCommas(stated.covers).map((name) => name.trim()) : stated.covers,
    text: (stated.path === undefined ? text : text.trim()) || undefined,
  });
  if (!parsed.success) throw new UserError(parsed.error.issues[0]?.message);
  return parsed.data;
}

/** Front matter that names no kind and has keys of its own is a document's, and stays in its text. */
function split(content: string): { fields: Record<string, unknown>; body: string } {
  const none = { fields: {}, body: content };
  const [block, yaml] = FRONT_MATTER.exec(content.slice(0, LONGEST_FRONT_MATTER)) ?? [];
  const namesKind = (lines: string): boolean => /^["']?kind["']?[ \t]*:/im.test(lines);
  if (block === undefined || yaml === undefined) {
    if (/^\s*---[ \t]*\nkind:/i.test(content))
      throw new UserError(`its front matter has no closing --- within ${LONGEST_FRONT_MATTER} characters`);
    return none;
  }
  const mapping = mappingIn(yaml);
  if (typeof mapping === "string") {
    if (namesKind(yaml)) throw new UserError(`its front matter is not valid: ${mapping}`);
    return none;
  }
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(mapping)) {
    const ours = KEYS.find((each) => spelling(each) === spelling(key));
    if (ours === undefined && !namesKind(yaml)) return none;
    if (ours === undefined)
      throw new UserError(`its front matter has "${key}", which an artifact cannot keep. Move it into the text`);
    if (value !== "") fields[ours] = value;
  }
  return { fields, body: content.slice(block.length) };
}

/** Every value is read as text, so `name: 1.10` keeps its zero. Gives the fault if there is no mapping. */
function mappingIn(yaml: string): Record<string, unknown> | string {
  try {
    const document = parseDocument(`\n${yaml}`, { schema: "failsafe", logLevel: "silent" });
    const [error] = document.errors;
    if (error) return error.message.replace(/:?\n.*/s, "");
    return z.record(z.string(), z.unknown()).safeParse(document.toJS({ maxAliasCount: 0 })).data ?? "it has no keys";
  } catch {
    return "it has an alias, or nests too deep";
  }
}
