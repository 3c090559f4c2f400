import { yamlEntry } from "../../sources/markdown/edit-keys.ts";
import { splitFile } from "../../sources/markdown/file-parts.ts";
import { frontMatterSchema, KEY_ORDER } from "../../sources/markdown/front-matter.ts";

import type { IssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { newDraftId } from "../../sources/markdown/new-file.ts";
import { parseYaml, valuesOf } from "../../sources/markdown/parse-yaml.ts";
import { majorHeadings } from "../../text/prose-lines.ts";
import { messageOf } from "../../util/errors.ts";
import { decodeText } from "../../util/text-file.ts";
import type { Fields } from "../fields.ts";
import { comparableBody, stateFields } from "../fields.ts";
import { fileFor } from "../file-text.ts";
import type { Outcomes } from "../job.ts";
import { addFile, highestNumber, readWorkspace } from "../workspace.ts";
import { type Attachments, copyAttachments } from "./attachments.ts";
import { convertBody } from "./body.ts";
import { type Item, readItems } from "./items.ts";

/** Where an imported issue keeps its old name, by which a second import knows it. */
const SLUG_KEY = "issuectl_slug";

/** Converts issuectl's folder. A local folder gets numbers, oldest first, and a working copy gets drafts. */
export async function importIssuectl(from: string, { root, tied }: IssuesFolder, outcomes: Outcomes): Promise<void> {
  const items = readItems(from, outcomes);
  const workspace = await readWorkspace(root);
  const ids = new Map(
    [...workspace.issues.values()].map(({ id, bytes }) => [
      `${valuesOf(parseYaml(splitFile(decodeText(bytes).text)))[SLUG_KEY]}`,
      id,
    ]),
  );
  const fresh = items
    .filter(({ slug }) => !ids.has(slug))
    .sort((a, b) => (a.keys.created ?? "").localeCompare(b.keys.created ?? ""));
  let last = highestNumber(workspace);
  for (const { slug } of fresh) ids.set(slug, tied ? newDraftId() : `${++last}`);

  const isFresh = new Set(fresh);
  for (const item of new Set([...fresh, ...items])) {
    const id = ids.get(item.slug) ?? "";
    try {
      const { attachments, copied } = await copyAttachments(item, root, outcomes);
      if (!isFresh.has(item)) {
        if (copied.length > 0) outcomes.changes.push({ id, action: "attached", title: copied.join(", ") });
        continue;
      }
      const { fields, text } = convert(
        item,
        attachments,
        (reference) => ids.get(reference.replace(/^@/, "")),
        outcomes,
      );
      await addFile(root, id, fields, text);
      outcomes.changes.push({ id, action: "imported", title: fields.title });
    } catch (error) {
      outcomes.problems.push(`${item.folder}: ${messageOf(error)}`);
    }
  }
}

function convert(
  { slug, keys, body, reason }: Item,
  attachments: Attachments,
  idFor: (slug: string) => string | undefined,
  { warnings }: Outcomes,
): { fields: Fields; text: string } {
  const { type, priority, created, updated, reporter, assignee, epic, related, blocked_by, labels, ...others } = keys;
  const lines = body.split("\n");
  const first = majorHeadings(body).find(({ line }) => line.startsWith("# "));
  const heading = first ? body.slice(0, first.start).split("\n").length - 1 : -1;
  const fields: Fields = {
    title: lines[heading]?.slice(2).trim() || slug,
    body: convertBody(comparableBody(lines.filter((_, at) => at !== heading).join("\n")), idFor, attachments),
    labels: [...labels, ...(priority ? [`priority: ${priority}`] : [])],
    assignees: assignee,
    type: type?.replace(/^./, (first) => first.toUpperCase()),
    ...stateFields(reason ? "closed" : "open", reason),
    parent: epic && idFor(epic),
    blocked_by: blocked_by.flatMap((each) => idFor(each) ?? []),
    blocks: [],
    projects: [],
  };

  const unknown = {
    epic: [epic ?? []].flat().filter((each) => !idFor(each)),
    blocked_by: blocked_by.filter((each) => !idFor(each)),
  };
  for (const [key, slugs] of Object.entries(unknown))
    if (slugs.length > 0)
      warnings.push(`${slug}: there is no ${slugs.join(", ")}, so that is kept as issuectl_${key}.`);
  const kept = Object.entries({
    ...others,
    ...unknown,
    related: related.map((each) => (idFor(each) ? `#${idFor(each)}` : each)),
    [SLUG_KEY]: slug,
  })
    .filter(([, value]) => !(Array.isArray(value) && value.length === 0))
    .map(([key, value]) => yamlEntry(KEY_ORDER.includes(key) || key === "epic" ? `issuectl_${key}` : key, value));
  const info = frontMatterSchema.shape.info.parse({ author: reporter, created_at: created, updated_at: updated });
  const file = splitFile(fileFor(fields, (reporter ?? created ?? updated) ? { info } : {}));
  return { fields, text: file.opening + file.yaml + kept.join("") + file.closing + file.body };
}
