import { join } from "node:path";
import * as z from "zod";
import { codeOf } from "../../util/errors.ts";
import { includesName } from "../../util/names.ts";
import { IssueFileError } from "./file-error.ts";
import { subfolder } from "./issues-folder.ts";
import { readPlainText, withinFileLimit } from "./read-file.ts";
import { writeWhole } from "./write-file.ts";

/** The lists in `.sync/`, each with the key that names an entry. */
const NAME_KEYS = { labels: "name", milestones: "title" };
export type CatalogList = keyof typeof NAME_KEYS;

const record = z.record(z.string(), z.unknown());
type Entry = z.infer<typeof record>;

/** None if the file cannot be read. */
export function namesIn(root: string, list: CatalogList): string[] {
  try {
    return namesOf(readList(root, list).entries, list);
  } catch {
    return [];
  }
}

/** Keeps all else that the file holds, and never overwrites one that it cannot read. The caller holds the folder's lock. */
export async function addToList(root: string, list: CatalogList, name: string, fields: Entry): Promise<void> {
  const { file, entries } = readList(root, list);
  if (includesName(namesOf(entries, list), name)) return;
  const text = JSON.stringify({ ...file, [list]: [...entries, { [NAME_KEYS[list]]: name, ...fields }] }, null, 2);
  await writeWhole(pathOf(root, list), withinFileLimit(Buffer.from(`${text}\n`)));
}

function pathOf(root: string, list: CatalogList): string {
  return join(subfolder(root, ".sync"), `${list}.json`);
}

function namesOf(entries: Entry[], list: CatalogList): string[] {
  return entries.map((entry) => entry[NAME_KEYS[list]]).filter((name) => typeof name === "string");
}

function readList(root: string, list: CatalogList): { file: Entry; entries: Entry[] } {
  try {
    const file = record.parse(JSON.parse(readPlainText(pathOf(root, list)).trim() || "{}"));
    return { file, entries: z.array(record).parse(file[list] ?? []) };
  } catch (error) {
    if (codeOf(error) === "ENOENT") return { file: {}, entries: [] };
    if (!(error instanceof SyntaxError || error instanceof z.ZodError)) throw error;
    throw new IssueFileError(`it is not JSON of the form {"${list}": [{…}]}. Mend it or remove it.`);
  }
}
