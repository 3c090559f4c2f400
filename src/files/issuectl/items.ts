import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parseDocument, visit } from "yaml";
import * as z from "zod";
import { splitFrontMatter } from "../../sources/markdown/file-parts.ts";
import { readPlainText } from "../../sources/markdown/read-file.ts";
import { firstIssue } from "../../storage/read-files.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { inLf } from "../../util/text-file.ts";
import type { Outcomes } from "../job.ts";

/** From `<slug>` down to `archive/YYYY/MM/<slug>`. Of two items with one slug, the higher is taken. */
const DEPTHS = ["*", "*/*", "*/*/*", "*/*/*/*"];
const CLOSED_SHELVES = ["closed", "archive"];
const SHELVES = ["open", "inbox", ...CLOSED_SHELVES];
const REASONS = new Map([
  ["done", "completed"],
  ["fixed", "completed"],
  ["closed", "completed"],
  ["resolved", "completed"],
  ["duplicate", "duplicate"],
  ["wontfix", "not_planned"],
  ["cannot-reproduce", "not_planned"],
  ["obsolete", "not_planned"],
]);

const word = z.coerce.string().trim();
const words = z.preprocess(
  (value) => (typeof value === "string" ? value.split(",") : [value ?? []].flat()),
  z.array(word),
);
const itemSchema = z.looseObject({
  type: word.optional(),
  status: word.optional(),
  priority: word.optional(),
  created: word.optional(),
  updated: word.optional(),
  reporter: word.optional(),
  assignee: words,
  epic: word.optional(),
  related: words,
  blocked_by: words,
  labels: words,
});
const byStatus = z.record(z.string(), word).default({});
const statusesSchema = z.object({ status_aliases: byStatus, status_classes: byStatus });
type Statuses = z.infer<typeof statusesSchema>;

export interface Item {
  slug: string;
  folder: string;
  keys: z.infer<typeof itemSchema>;
  body: string;
  /** Why it is closed, if it is. */
  reason?: string;
}

export function readItems(from: string, { problems, warnings }: Outcomes): Item[] {
  const places = itemFolders(from);
  if (places.length === 0)
    throw new UserError(`${from} holds no <slug>/item.md. Give the path of issuectl's issues folder.`);
  const statuses = readStatuses(join(from, ".schema.yaml"), warnings);
  const items = new Map<string, Item>();
  for (const place of places) {
    const [folder, slug] = [join(from, place), basename(place)];
    try {
      if (items.has(slug)) throw new Error("another issue has that slug");
      const { yaml, body } = splitFrontMatter(textAt(join(folder, "item.md")));
      const keys = itemSchema.parse(typedValues(yaml));
      const isShelved = CLOSED_SHELVES.some((shelf) => place.startsWith(`${shelf}/`));
      const reason = reasonFor(keys.status ?? "", statuses) ?? (isShelved ? "completed" : undefined);
      items.set(slug, { slug, folder, body, keys, reason });
    } catch (error) {
      problems.push(`${join(folder, "item.md")}: ${causeOf(error)}`);
    }
  }
  return [...items.values()];
}

/** An `item.md` below another item's folder is one of that item's files. */
function itemFolders(from: string): string[] {
  const found = new Set<string>();
  const isInItem = (place: string): boolean =>
    !SHELVES.includes(place) && place !== "." && (found.has(place) || isInItem(dirname(place)));
  for (const depth of existsSync(from) ? DEPTHS : []) {
    const places = [...new Bun.Glob(`${depth}/item.md`).scanSync(from)].map((path) =>
      dirname(path).replaceAll("\\", "/"),
    );
    for (const place of places.sort()) if (!isInItem(place)) found.add(place);
  }
  return [...found];
}

/** A project may have statuses of its own. */
function readStatuses(path: string, warnings: string[]): Statuses {
  try {
    if (existsSync(path)) return statusesSchema.parse(typedValues(textAt(path)));
  } catch (error) {
    warnings.push(`${path} is left out, so only issuectl's own statuses close an issue: ${causeOf(error)}`);
  }
  return statusesSchema.parse({});
}

function reasonFor(given: string, { status_aliases, status_classes }: Statuses): string | undefined {
  const status = Object.hasOwn(status_aliases, given) ? `${status_aliases[given]}` : given;
  return REASONS.get(status.toLowerCase()) ?? (status_classes[status] === "closing" ? "completed" : undefined);
}

/** By lower-cased key. What would print differently as a number, such as the hash `0206072`, is text. */
function typedValues(yaml: string): Record<string, unknown> {
  const document = parseDocument(yaml, { logLevel: "error" });
  if (document.errors[0]) throw document.errors[0];
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === "number" && `${node.value}` !== node.source) node.value = node.source;
    },
  });
  const given = Object.entries(document.toJS() ?? {}).filter(([, value]) => value !== null);
  return Object.fromEntries(given.map(([key, value]) => [key.toLowerCase(), value]));
}

function textAt(path: string): string {
  return inLf(readPlainText(path));
}

function causeOf(error: unknown): string {
  return error instanceof z.ZodError ? firstIssue(error) : messageOf(error);
}
