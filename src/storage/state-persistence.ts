import { existsSync } from "node:fs";
import { Mutex } from "async-mutex";
import type { Change } from "../claims/change.ts";
import { hasEnded } from "../claims/claim.ts";
import { State } from "../claims/state.ts";
import {
  type EndedClaim,
  type HistoryFilter,
  type HistoryQuery,
  type StateStore,
  StorageError,
} from "../claims/state-store.ts";
import type { Logger } from "../logger.ts";
import type { Clock } from "../util/clock.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { AuditFiles } from "./audit-files.ts";
import { type Disk, replaceFile } from "./disk.ts";
import { GroupCommit } from "./group-commit.ts";
import { History } from "./history.ts";
import { Journal, readJournal } from "./journal.ts";
import { damaged } from "./read-files.ts";
import { EMPTY_SNAPSHOT, FORMAT_VERSION, readSnapshot, type Snapshot, snapshotChunks } from "./snapshot.ts";

export interface FileStoreOptions {
  path: string;
  disk: Disk;
  clock: Clock;
  logger: Logger;
}

export const SNAPSHOT_DELAY_MS = 1_000;
/** A snapshot costs more as the state grows, so a larger state waits longer for the next. */
const DELAY_PER_ITEM_MS = 0.5;

/** A longer journal is retired before anything is served. */
const LONG_JOURNAL_BYTES = 1024 * 1024;

/** The default store: a debounced JSON snapshot, a journal of what came after it, and the history of ended claims. */
export class FileStore implements StateStore {
  readonly state: State;
  readonly location: string;
  private readonly journal: Journal;
  private readonly ended: History;
  private readonly audit: AuditFiles;
  private readonly commits = new GroupCommit((changes) => this.write(changes));
  private readonly snapshotTurn = new Mutex();
  private readonly replayedBytes: number;
  private snapshotItems = 0;
  private cancelSnapshot?: () => void;
  private journalFault?: string;
  private snapshotFault?: string;
  private closed = false;

  /** The caller holds the state file's lock. Nothing is written unless every file reads well. */
  static async open(options: FileStoreOptions): Promise<FileStore> {
    const { path, disk } = options;
    const snapshot = readSnapshot(path);
    if (!snapshot && existsSync(`${path}.history`)) throw damaged(path, "it is missing, but its history is there");
    const store = new FileStore(options, snapshot ?? EMPTY_SNAPSHOT);
    try {
      if (!snapshot) await replaceFile(disk, path, snapshotChunks(EMPTY_SNAPSHOT));
      await store.journal.open();
    } catch (error) {
      store.ended.close();
      throw new UserError(`Cannot write ${path}: ${messageOf(error)}. Fix that, or set STATE_FILE_PATH elsewhere.`);
    }
    // Otherwise a host that keeps dying young would leave each successor a longer journal.
    if (store.replayedBytes > LONG_JOURNAL_BYTES) await store.snapshot();
    return store;
  }

  private constructor(
    private readonly options: FileStoreOptions,
    snapshot: Snapshot,
  ) {
    const { path, disk, logger } = options;
    const { batches, seq, length, torn } = readJournal(`${path}.journal`, snapshot.seq);
    if (torn) logger.warn({ file: `${path}.journal` }, "Dropped a torn last journal line, which nobody was told of");
    this.location = path;
    this.replayedBytes = length;
    this.journal = new Journal(disk, `${path}.journal`, seq, length);
    this.ended = new History(disk, `${path}.history`, snapshot.history);
    this.state = new State(snapshot.last_event_id, snapshot.history.claims);
    this.state.apply([...snapshot.claims.map((claim) => ({ claim })), ...snapshot.rows]);
    this.audit = new AuditFiles(`${path}.audit`, disk, options.clock);
    if (batches.length > 0) this.audit.rewind((line) => line > snapshot.seq && line <= seq);
    for (const [at, batch] of batches.entries()) this.apply(batch, snapshot.seq + at + 1);
  }

  commit(changes: readonly Change[]): Promise<void> {
    return this.closed ? Promise.reject(new StorageError("the daemon is shutting down")) : this.commits.add(changes);
  }

  async history(query: HistoryQuery): Promise<EndedClaim[]> {
    return this.ended.find(query);
  }

  async countHistory(filter: HistoryFilter): Promise<number> {
    return this.ended.count(filter);
  }

  async pruneAudit(before: string): Promise<void> {
    this.audit.prune(before);
  }

  problems(): string[] {
    const fault = this.journalFault ?? this.snapshotFault;
    return fault === undefined ? [] : [`Cannot write ${this.location}: ${fault}. It recovers once the disk does.`];
  }

  /** Writes the snapshot and retires the journal lines that it covers. A failure loses nothing, and is tried again. */
  snapshot(): Promise<void> {
    return this.snapshotTurn.runExclusive(async () => {
      this.cancelSnapshot?.();
      this.cancelSnapshot = undefined;
      const mark = this.journal.mark();
      try {
        const { seq } = this.journal;
        const last_event_id = this.state.events.lastId;
        const claims = [...this.state.claims.values()];
        const rows = this.state.allRows();
        this.snapshotItems = claims.length + rows.length;
        const history = await this.ended.file();
        await this.audit.sync();
        const snapshot: Snapshot = { version: FORMAT_VERSION, seq, last_event_id, history, claims, rows };
        await replaceFile(this.options.disk, this.location, snapshotChunks(snapshot));
        await mark.retire();
        this.snapshotFault = this.journalFault = undefined;
      } catch (error) {
        if (this.snapshotFault === undefined) this.options.logger.error(`Snapshot failed: ${messageOf(error)}`);
        this.snapshotFault = messageOf(error);
        this.scheduleSnapshot();
      } finally {
        mark.forget();
      }
    });
  }

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    await this.commits.idle();
    await this.snapshot();
    await this.journal.close();
    this.ended.close();
  }

  private async write(changes: Change[]): Promise<void> {
    try {
      await this.journal.append(changes, () => this.apply(changes, this.journal.seq));
      this.journalFault = undefined;
    } catch (error) {
      if (this.journalFault === undefined) this.options.logger.error(`Cannot store changes: ${messageOf(error)}`);
      this.journalFault = messageOf(error);
      // The next snapshot doubles as the probe that finds the disk well again.
      this.scheduleSnapshot();
      throw new StorageError(this.journalFault);
    }
  }

  private apply(changes: Change[], seq: number): void {
    this.audit.add(seq, changes);
    for (const change of changes) if ("claim" in change && hasEnded(change.claim)) this.ended.add(change.claim);
    this.state.apply(changes);
    this.scheduleSnapshot();
  }

  private scheduleSnapshot(): void {
    if (this.closed) return;
    const delay = SNAPSHOT_DELAY_MS + this.snapshotItems * DELAY_PER_ITEM_MS;
    this.cancelSnapshot ??= this.options.clock.after(delay, () => void (this.closed || this.snapshot()));
  }
}
