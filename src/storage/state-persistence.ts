import { existsSync } from "node:fs";
import { Mutex } from "async-mutex";
import type { Change } from "../claims/change.ts";
import { type Claim, hasEnded } from "../claims/claim.ts";
import { State } from "../claims/state.ts";
import {
  type EndedClaim,
  type HistoryFilter,
  type HistoryQuery,
  StorageError,
  type WholeStore,
} from "../claims/state-store.ts";
import type { Logger } from "../logger.ts";
import type { Clock } from "../util/clock.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { AuditFiles } from "./audit-files.ts";
import { refuseLostState } from "./companions.ts";
import { createState } from "./create-state.ts";
import type { Disk } from "./disk.ts";
import { GroupCommit } from "./group-commit.ts";
import { History } from "./history.ts";
import { Journal, type JournalContents, readJournal } from "./journal.ts";
import { EMPTY_SNAPSHOT, FORMAT_VERSION } from "./snapshot.ts";
import { type Loaded, SnapshotFile } from "./snapshot-file.ts";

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
const EMPTY_JOURNAL: JournalContents = { batches: [], seq: 0, length: 0, torn: false, garbled: false };

/** The default store: a debounced JSON snapshot, a journal of what came after it, and the history of ended claims. */
export class FileStore implements WholeStore {
  readonly state: State;
  readonly location: string;
  private readonly journal: Journal;
  private readonly ended: History;
  private readonly audit: AuditFiles;
  private readonly commits = new GroupCommit((changes) => this.write(changes));
  private readonly snapshotTurn = new Mutex();
  private readonly journalDamage?: string;
  private snapshotItems = 0;
  private cancelSnapshot?: () => void;
  private journalFault?: string;
  private snapshotFault?: string;
  private closed = false;
  private hasLetGo = false;

  /** The caller holds the state file's lock. Nothing is written unless every file reads well. */
  static async open(options: FileStoreOptions): Promise<FileStore> {
    const { path, disk } = options;
    const cannotWrite = (error: unknown): never => {
      throw new UserError(`Cannot write ${path}: ${messageOf(error)}. Fix that, or set STATE_FILE_PATH elsewhere.`);
    };
    await using undo = new AsyncDisposableStack();
    const file = new SnapshotFile(disk, path);
    undo.defer(() => file.close());
    const loaded = file.load();
    if (!loaded) {
      refuseLostState(path);
      await createState(disk, path).catch(cannotWrite);
    }
    const journal = loaded ? readJournal(`${path}.journal`, loaded.seq) : EMPTY_JOURNAL;
    const store = new FileStore(options, file, loaded ?? { ...EMPTY_SNAPSHOT, state: new State() }, journal);
    undo.defer(() => store.letGo());
    await store.journal.open().catch(cannotWrite);
    store.replay(journal);
    undo.move();
    // Otherwise a host that keeps dying young would leave each successor a longer journal.
    if (journal.length > LONG_JOURNAL_BYTES) await store.tidy();
    return store;
  }

  private constructor(
    private readonly options: FileStoreOptions,
    private readonly file: SnapshotFile,
    snapshot: Loaded,
    { seq, length, torn, garbled }: JournalContents,
  ) {
    const { path, disk, logger } = options;
    if (garbled) {
      this.journalDamage = `The end of ${path}.journal was unreadable and was dropped. The latest claims and keys may be lost: check them, then restart.`;
      logger.error(this.journalDamage);
    } else if (torn) {
      logger.warn({ file: `${path}.journal` }, "Dropped a torn last journal line, which nobody was told of");
    }
    this.location = path;
    this.journal = new Journal(disk, `${path}.journal`, seq, length);
    this.ended = new History(disk, `${path}.history`, snapshot.history);
    this.state = snapshot.state;
    this.audit = new AuditFiles(`${path}.audit`, disk, options.clock);
  }

  commit(changes: readonly Change[]): Promise<void> {
    return this.closed ? Promise.reject(new StorageError("the daemon is shutting down")) : this.commits.add(changes);
  }

  /** The journal cannot say this, so the snapshot does. If that fails, the caller closes the store. */
  async rearrange(withdrawn: readonly Claim[], changes: readonly Change[]): Promise<void> {
    this.state.withdraw(withdrawn);
    this.state.apply(changes);
    await this.snapshot();
    if (this.snapshotFault !== undefined) throw new StorageError(`${this.location}: ${this.snapshotFault}`);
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

  damage(): string[] {
    return [this.journalDamage ?? [], this.ended.damage()].flat();
  }

  /** Writes the snapshot and retires the journal lines that it covers. A failure loses nothing, and is tried again. */
  snapshot(): Promise<void> {
    return this.snapshotTurn.runExclusive(async () => {
      if (this.hasLetGo) return;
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
        await this.file.write({ version: FORMAT_VERSION, seq, last_event_id, history, claims, rows }, this.state);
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
    try {
      await this.commits.idle();
      await this.tidy();
    } finally {
      await this.letGo();
    }
  }

  /** The process may outlive its lock, so nothing is left running or waiting that could write over the next host's files. */
  private letGo(): Promise<void> {
    this.closed = true;
    return this.snapshotTurn.runExclusive(async () => {
      this.hasLetGo = true;
      this.cancelSnapshot?.();
      this.audit.stop();
      this.ended.close();
      this.file.close();
      await this.journal.close();
    });
  }

  private replay({ batches, seq }: JournalContents): void {
    const covered = seq - batches.length;
    if (batches.length > 0) this.audit.rewind((line) => line > covered && line <= seq);
    for (const [at, batch] of batches.entries()) this.apply(batch, covered + at + 1);
  }

  /** Takes a snapshot if one is worth its cost. Otherwise it only moves the ended claims out of memory. */
  private async tidy(): Promise<void> {
    this.cancelSnapshot?.();
    this.cancelSnapshot = undefined;
    const isSound = this.problems().length === 0 && existsSync(`${this.location}.journal`);
    const isEnough = async (): Promise<boolean> => {
      if (!isSound || this.file.isDue(this.journal.length)) return false;
      await this.ended.file();
      await this.audit.sync();
      return true;
    };
    if (!(await this.snapshotTurn.runExclusive(isEnough).catch(() => false))) await this.snapshot();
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
    this.cancelSnapshot ??= this.options.clock.after(delay, () => void (this.closed || this.tidy()));
  }
}
