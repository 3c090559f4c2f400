import { createReadStream, statSync } from "node:fs";
import * as z from "zod";
import { auditEntrySchema } from "../claims/audit.ts";
import { auditEntriesOf } from "../claims/change.ts";
import { claimSchema, hasEnded } from "../claims/claim.ts";
import { State } from "../claims/state.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { AuditFiles, auditDays } from "./audit-files.ts";
import { replaceFile } from "./disk.ts";
import type { DumpEntry } from "./dump.ts";
import { byTable, inUse, notEmpty } from "./dump.ts";
import { History } from "./history.ts";
import type { JournalContents } from "./journal.ts";
import { readJournal } from "./journal.ts";
import { tryLock } from "./lock.ts";
import { damaged } from "./read-files.ts";
import type { Snapshot } from "./snapshot.ts";
import { EMPTY_SNAPSHOT, readSnapshot, snapshotChunks } from "./snapshot.ts";
import type { FileStoreOptions } from "./state-persistence.ts";
import { FileStore } from "./state-persistence.ts";
import { textLines } from "./text-lines.ts";

const TRIES = 10;
const ENTRIES_PER_WRITE = 20_000;

/** One moment's state. It takes no lock and writes nothing, so the daemon can go on. */
export async function exportFiles(path: string, write: (entry: DumpEntry) => Promise<void>): Promise<void> {
  const { snapshot, journal } = readTogether(path);
  const changes = journal.batches.flat();
  const state = new State(snapshot.last_event_id);
  state.apply([...snapshot.claims.map((claim) => ({ claim })), ...snapshot.rows, ...changes]);

  await write({ last_event_id: state.events.lastId });
  let filed = 0;
  for await (const json of jsonLines(`${path}.history`, snapshot.history.bytes)) {
    const claim = claimSchema.safeParse(json).data;
    if (!claim) break;
    filed++;
    await write({ claim });
  }
  if (filed !== snapshot.history.claims) throw damaged(`${path}.history`, `line ${filed + 1} is not a claim`);
  for (const change of changes) if ("claim" in change && hasEnded(change.claim)) await write({ claim: change.claim });
  for (const claim of state.claims.values()) await write({ claim });
  for (const row of byTable(state.allRows())) await write(row);

  const lineSchema = auditEntrySchema
    .extend({ seq: z.number().max(snapshot.seq) })
    .transform(({ seq: _, ...entry }) => entry);
  for (const day of auditDays(`${path}.audit`)) {
    for await (const json of jsonLines(day, statSync(day).size)) {
      const audit = lineSchema.safeParse(json).data;
      if (audit) await write({ audit });
    }
  }
  for (const audit of auditEntriesOf(changes)) await write({ audit: auditEntrySchema.parse(audit) });
}

/** A running daemon may retire the journal between the two reads, and then they are made again. */
function readTogether(path: string): { snapshot: Snapshot; journal: JournalContents } {
  for (let tries = 1; tries <= TRIES; tries++) {
    const stamp = stampOf(path);
    const snapshot = readSnapshot(path);
    if (!snapshot) throw new UserError(`There is no state file at ${path}. Set STATE_FILE_PATH.`);
    try {
      const journal = readJournal(`${path}.journal`, snapshot.seq);
      if (stampOf(path) === stamp) return { snapshot, journal };
    } catch (error) {
      if (stampOf(path) === stamp) throw error;
    }
  }
  throw new UserError(`${path} keeps changing. Try again, or stop the daemon first.`);
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false });
  return `${stats?.ino} ${stats?.mtimeMs}`;
}

async function* jsonLines(path: string, bytes: number): AsyncGenerator<unknown> {
  if (bytes === 0) return;
  for await (const line of textLines(createReadStream(path, { end: bytes - 1 }), new TextDecoder()))
    yield parseJson(line);
}

/** The state file is written last and alone says what the history holds, so an import that is cut short imports nothing. */
export async function importFiles(options: FileStoreOptions, entries: AsyncIterable<DumpEntry>): Promise<void> {
  const { path, disk, clock } = options;
  await using undo = new AsyncDisposableStack();
  const unlock = tryLock(path);
  if (!unlock) throw inUse(path);
  undo.defer(unlock);
  const store = await FileStore.open(options);
  await store.close();
  if (store.state.claims.size + store.state.endedClaims + store.state.allRows().length > 0) throw notEmpty(path);

  const snapshot = structuredClone({ ...EMPTY_SNAPSHOT, seq: readSnapshot(path)?.seq ?? 0 });
  const history = new History(disk, `${path}.history`, snapshot.history);
  undo.defer(() => history.close());
  const audit = new AuditFiles(`${path}.audit`, disk, clock);
  let count = 0;
  for await (const entry of entries) {
    if ("last_event_id" in entry) snapshot.last_event_id = entry.last_event_id;
    else if ("audit" in entry) audit.add(0, [entry]);
    else if ("table" in entry) snapshot.rows.push(entry);
    else if (hasEnded(entry.claim)) history.add(entry.claim);
    else snapshot.claims.push(entry.claim);
    if (++count % ENTRIES_PER_WRITE === 0) await history.file();
  }
  await audit.sync();
  await replaceFile(disk, path, snapshotChunks({ ...snapshot, history: await history.file() }));
}
