import { isPassing, SourceError } from "../sources/source-error.ts";
import type { Clock } from "../util/clock.ts";
import { isoTime } from "../util/clock.ts";
import { messageOf, UserError } from "../util/errors.ts";
import type { FieldName, Fields } from "./fields.ts";
import { fileFor } from "./file-text.ts";
import type { RemoteIssue } from "./remote.ts";
import type { SyncFiles } from "./sync-files.ts";
import type { LocalIssue } from "./workspace.ts";
import { addFile, saveFields } from "./workspace.ts";

export interface Outcomes {
  changes: { id: string; action: string; title: string; fields?: string[]; draft?: string }[];
  conflicts: { id: string; fields: string[]; message: string }[];
  problems: string[];
  warnings: string[];
}

/** One pull or push, which holds the folder's lock. */
export interface Job {
  root: string;
  syncFiles: SyncFiles;
  clock: Clock;
  outcomes: Outcomes;
  onProgress(text: string): void;
}

/** Runs `task` for each. Trouble with one issue is reported and stops no other; GitHub being away stops them all. */
export async function forEachIssue<Item extends { id: string }>(
  job: Job,
  verb: string,
  items: Item[],
  task: (item: Item) => Promise<void>,
): Promise<void> {
  for (const [done, item] of items.entries()) {
    job.onProgress(`${verb} ${done + 1} of ${items.length}`);
    await task(item).catch((error: unknown) => {
      if (error instanceof SourceError ? isPassing(error) : !(error instanceof UserError)) throw error;
      job.outcomes.problems.push(`Issue ${item.id}: ${messageOf(error)}`);
    });
  }
}

export function reportConflict({ outcomes }: Job, id: string, fields: FieldName[]): void {
  const message = `Issue ${id} was changed both here and on GitHub: ${fields.join(", ")}. See "files diff --remote ${id}"; make the file agree, or keep one side with "pull --force ${id}" or "push --force ${id}".`;
  if (!outcomes.conflicts.some((conflict) => conflict.id === id)) outcomes.conflicts.push({ id, fields, message });
}

/** The file first: if only the original were written, what it had gained would look like a local deletion. */
export async function store(
  job: Job,
  local: LocalIssue | undefined,
  fields: Fields,
  { id, info }: RemoteIssue,
  theirs: Fields,
): Promise<void> {
  const stamp = { synced_at: isoTime(job.clock.now()), info };
  if (local) await saveFields(job.root, local, fields, stamp, job.syncFiles.original(id)?.fields.title);
  else await addFile(job.root, id, fields, fileFor(fields, stamp));
  await job.syncFiles.saveOriginal(id, theirs, stamp);
}
