import { aliasOf, knownKey, LIST_KEYS } from "./key-names.ts";
import { BLOCK_HEADER, inlineList, isYamlSyntax, listItem, textValue, wholeText } from "./typed-values.ts";
import { isYaml, quoted } from "./yaml-text.ts";

const KEY_LINE = /^(\s*)([\p{L}_][\p{L}\p{N}_ -]{0,60}?)([ \t]{0,20}[:：]\s*)(.*)$/su;
const BULLET = /^(\s*)(-(?=\s|$|[\p{L}#@])|[*+•](?=\s))(\s*)(.*)$/su;
const SAYS_NOTHING = /^\s*(#|$)/;
/** To YAML, a glob that starts with a star names an anchor, and `#4` starts a comment. */
const MISREAD_ITEMS = new Map([
  ["files", /(^|[\s[,])\*[*./]/],
  ["related", /(^|[\s[,])#\d/],
]);

/** A key at the top level, and the lines up to the next one. */
interface Entry {
  key: string;
  colon: string;
  value: string;
  below: string[];
}

/**
 * Front matter as people type it, as plain YAML that says what they meant. Every line keeps its number, and one that
 * YAML already reads rightly keeps its bytes. What is beyond mending is left for the parser to report.
 */
export function plainYaml(yaml: string): string {
  if (/^\s*\{/.test(yaml)) return yaml;
  const endings = yaml.match(/\r\n?|\n/g) ?? [];
  const lines = yaml.split(/\r\n?|\n/);
  const margin = Math.min(...lines.map((line) => KEY_LINE.exec(line)?.[1]?.length ?? yaml.length));
  const preamble: string[] = [];
  const entries: Entry[] = [];
  for (const line of lines) {
    const last = entries.at(-1);
    const entry = entryAt(line, margin, last);
    if (entry) entries.push(entry);
    else (last?.below ?? preamble).push(line);
  }
  const mended = entries.flatMap((entry) => {
    const { key, colon, value, below } = mend(entry, margin, yaml);
    return [" ".repeat(margin) + key + colon + value, ...below];
  });
  return [...preamble, ...mended].map((line, at) => line + (endings[at] ?? "")).join("");
}

function entryAt(line: string, margin: number, last: Entry | undefined): Entry | undefined {
  const [, indent = "", key, colon = "", value = ""] = KEY_LINE.exec(line) ?? [];
  if (key === undefined) return undefined;
  const isKnown = knownKey(key) !== undefined;
  const isSpaced = /:[ \t]+$/.test(colon) || (colon.endsWith(":") && value === "");
  if (!isSpaced && (!isKnown || (indent.length > margin && last))) return undefined;
  // A known key has a stray indent if nothing above it can hold it.
  if (indent.length > margin && last && (!isKnown || canHoldKeys(last))) return undefined;
  return { key, colon: isSpaced ? colon : ": ", value, below: [] };
}

function canHoldKeys({ key, value }: Entry): boolean {
  if (SAYS_NOTHING.test(value) || /^[&!]\S*\s*$/.test(value)) return (knownKey(key) ?? "info") === "info";
  return (
    BLOCK_HEADER.test(value.trimEnd()) ||
    (/^["'[{]/.test(value) && !/["'\]}]\s*$/.test(value.slice(1)) && !isClosed(value))
  );
}

function isClosed(value: string): boolean {
  return /^("[^"]*[^"\\]"|'[^']*'(?!')|\[[^[\]]*\]|\{[^{}]*\})/.test(value);
}

function mend(entry: Entry, margin: number, yaml: string): Entry {
  const key = knownKey(entry.key);
  if (key === "title") return mendTitle(entry, margin, yaml);
  const value = entry.value.trimEnd();
  const isAlone = entry.below.every((line) => SAYS_NOTHING.test(line));
  const withValue = (text: string): Entry => (text === value ? entry : { ...entry, value: text });
  // Under another name, a list may be a structure of the user's own.
  const isOwn = aliasOf(entry.key) !== undefined && /[{]|\w:\s/.test(value + entry.below.join("\n")) && reads(entry);

  const name = entry.key.toLowerCase();
  if (MISREAD_ITEMS.get(name)?.test([value, ...entry.below].join("\n"))) {
    if (isAlone) return withValue(inlineList(name, value, yaml));
    if (SAYS_NOTHING.test(value)) return mendBullets(entry, (item) => textValue(item, yaml));
  }
  if (key !== undefined && LIST_KEYS.some((list) => list === key) && !isOwn) {
    if (isAlone) return /^#(\s|$)/.test(value) ? entry : withValue(inlineList(key, value, yaml));
    if (SAYS_NOTHING.test(value)) return mendBullets(entry, (item) => listItem(key, item, yaml));
  }
  if (isAlone && (key === "milestone" || key === "type") && !/^#|^\[\]$/.test(value) && !BLOCK_HEADER.test(value))
    return withValue(textValue(value, yaml));
  if (isAlone) return /^[\w ]*$/.test(value) || reads(entry) ? entry : withValue(textValue(value, yaml));
  if (!entry.below.some((line) => /^\s*[\t*+•]/.test(line)) || reads(entry)) return entry;
  const spaced = { ...entry, below: entry.below.map((line) => line.replace(/^\s+/, withoutTabs)) };
  return reads(spaced) ? spaced : mendBullets(spaced, (item) => textValue(item, yaml));
}

/** A title that is not in quotes runs to the end of its line, and on over indented lines. */
function mendTitle(entry: Entry, margin: number, yaml: string): Entry {
  const value = entry.value.trimEnd();
  const end = entry.below.findIndex((line) => line.trim() !== "" && line.search(/\S/) <= margin);
  const indented = end === -1 ? entry.below : entry.below.slice(0, end);
  const more = indented.filter((line) => !SAYS_NOTHING.test(line));
  const isYamlForm =
    /^['"]/.test(value) ||
    (BLOCK_HEADER.test(value) && indented.some((line) => line.trim() !== "")) ||
    (more.length > 0 && (SAYS_NOTHING.test(value) || wholeText(value) === value));
  if (value === "" || isYamlSyntax(value, yaml) || (isYamlForm && reads({ ...entry, below: indented }))) return entry;
  // A line that looks like a key or an item is not taken into the title, but reported.
  const isWrapped = more.length > 0 && !more.some((line) => /^\s*([-*+]|[\w-]+:)(\s|$)/.test(line));
  if (!isWrapped) return wholeText(value) === value ? entry : { ...entry, value: wholeText(value) };
  return {
    ...entry,
    value: quoted([value, ...more.map((line) => line.trim())].join(" ")),
    below: entry.below.map((line, at) => (at < indented.length && !SAYS_NOTHING.test(line) ? "" : line)),
  };
}

/** Any bullet will do, at any indent. */
function mendBullets(entry: Entry, mendItem: (item: string) => string): Entry {
  const bullets = entry.below.map((line) => BULLET.exec(line));
  const indent = withoutTabs(bullets.find(Boolean)?.[1] ?? "");
  const isFlat = entry.below.every((line, at) => bullets[at] || SAYS_NOTHING.test(line));
  if (!isFlat && reads(entry)) return entry;
  const below = entry.below.map((line, at) => {
    const [, , bullet, gap = "", item = ""] = bullets[at] ?? [];
    if (bullet === undefined) return line;
    const text = /^#(\s|$)/.test(item) ? item : mendItem(item);
    return `${indent}-${/^[ \t]+$/.test(gap) || item === "" ? gap : " "}${text}`;
  });
  return { ...entry, below };
}

function withoutTabs(indent: string): string {
  return indent.replaceAll("\t", "    ").replace(/\s/g, " ");
}

function reads({ value, below }: Entry): boolean {
  return isYaml([`key: ${value}`, ...below].join("\n"));
}
