import { randomBytes } from "node:crypto";
import type { KeyEdits } from "./edit-keys.ts";
import { isEmptyKey, yamlEntry } from "./edit-keys.ts";
import { KEY_ORDER } from "./front-matter.ts";

/** Random, so that drafts made on two branches never collide. */
export function newDraftId(): string {
  return `T${randomBytes(4).toString("hex")}`;
}

/** A file as gh-issue-sync writes it: known keys in their order, and none that is empty. */
export function newIssueFile(keys: KeyEdits, body: string): string {
  const values: Record<string, unknown> = { state_reason: null, ...keys };
  const written = KEY_ORDER.filter((key) => !isEmptyKey(key, values[key])).map((key) =>
    yamlEntry(key, values[key] ?? null),
  );
  return `---\n${written.join("")}---\n${body === "" ? "" : `\n${body}\n`}`;
}
