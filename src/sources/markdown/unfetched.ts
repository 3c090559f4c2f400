import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { parseJson } from "../../util/json.ts";
import type { IssuesFolder } from "./issues-folder.ts";
import { readPlainText } from "./read-file.ts";

export const UNFETCHED_FILE = "unfetched.json";

const unfetchedSchema = z.object({
  /** Every issue up to this number that was open at the last pull of all open issues has a file. */
  whole_up_to: z.number().optional(),
  /** By number: the open pull requests, and the blockers that were looked up. */
  states: z.record(z.string(), z.enum(["open", "closed", "dropped", "unreadable"])),
});
const pulledSchema = z.object({ sync: z.object({ last_full_pull: z.string().min(1) }) });

/** What pulls have learnt of the numbers that a working copy has no file for. */
export type Unfetched = z.infer<typeof unfetchedSchema>;
export type UnfetchedState = Unfetched["states"][string];

/** A record that cannot be read proves nothing, and the next pull writes it anew. */
export function readUnfetched(root: string): Unfetched {
  if (!existsSync(join(root, ".sync", UNFETCHED_FILE))) return { states: {} };
  return readSyncFile(root, UNFETCHED_FILE, unfetchedSchema) ?? { whole_up_to: 0, states: {} };
}

/**
 * The state of a blocker that has no file. A pull of all open issues leaves out only closed ones, but says nothing of
 * a later number. `highest`, the folder's highest number, is that bound where the pull recorded none.
 */
export function unfetchedState({ root, tied }: IssuesFolder, number: number, highest: number): UnfetchedState {
  // An original shows that it was fetched, and that its file was removed by hand.
  if (!tied || existsSync(join(root, ".sync", "originals", `${number}.md`))) return "unreadable";
  const { states, whole_up_to = readSyncFile(root, "config.json", pulledSchema) ? highest : 0 } = readUnfetched(root);
  return states[number] ?? (number <= whole_up_to ? "closed" : "unreadable");
}

function readSyncFile<T>(root: string, name: string, schema: z.ZodType<T>): T | undefined {
  try {
    return schema.safeParse(parseJson(readPlainText(join(root, ".sync", name)))).data;
  } catch {
    return undefined;
  }
}
