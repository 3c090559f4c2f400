import * as z from "zod";
import type { Change } from "../../claims/change.ts";
import { type Claim, claimSchema } from "../../claims/claim.ts";
import { State } from "../../claims/state.ts";
import type { EndedClaim, HistoryFilter, HistoryQuery, WholeStore } from "../../claims/state-store.ts";
import { HISTORY_COLUMNS, StorageError } from "../../claims/state-store.ts";
import { sleep, systemClock } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { GroupCommit } from "../group-commit.ts";
import { withinSql } from "../stretches.ts";
import { Database } from "./database.ts";
import { count, jsonText, storable } from "./encoding.ts";
import { activeClaims, readCounters, tableRows } from "./reading.ts";
import { storeChanges } from "./writing.ts";

const SETTLE_RETRY_MS = 200;
const endedSchema = z.object({ position: count, claim: jsonText(claimSchema.optional().catch(undefined)) });

/** The state in PostgreSQL, for the host of one epoch. Every write checks that this epoch is still the present one. */
export class PostgresStore implements WholeStore {
  readonly location: string;
  private readonly commits = new GroupCommit((changes) => this.write(changes));
  /** Set while the outcome of a commit is unknown, or once another host has taken over. */
  private fault?: string;
  /** The position of an ended claim that could not be read. */
  private damaged?: number;
  private closed = false;

  /** The caller holds the lease for `epoch`, so nobody else is writing. */
  static async open(url: string, epoch: number): Promise<PostgresStore> {
    const reads = new Database(url);
    try {
      const { fence, last_event_id, ended } = await readCounters(reads.query);
      const state = new State(last_event_id, ended);
      const claims = await Array.fromAsync(activeClaims(reads.query), (claim) => ({ claim }));
      state.apply([...claims, ...(await Array.fromAsync(tableRows(reads.query)))]);
      return new PostgresStore(state, epoch, fence, reads, new Database(url));
    } catch (error) {
      reads.close();
      throw error;
    }
  }

  private constructor(
    readonly state: State,
    private readonly epoch: number,
    private lastNumber: number,
    private readonly reads: Database,
    private readonly writes: Database,
  ) {
    this.location = writes.location;
  }

  commit(changes: readonly Change[]): Promise<void> {
    const fault = this.closed ? "the daemon is shutting down" : this.fault;
    return fault === undefined ? this.commits.add(changes) : Promise.reject(new StorageError(fault));
  }

  /** If this fails, the caller closes the store. */
  async rearrange(withdrawn: readonly Claim[], changes: readonly Change[]): Promise<void> {
    const place = { epoch: this.epoch, number: ++this.lastNumber, endedBefore: this.state.endedClaims };
    await this.writes.transaction("READ COMMITTED", async (query) => {
      await query(
        z.unknown(),
        "DELETE FROM issuecommand.claims WHERE ended IS NULL AND claim_id IN (SELECT json_array_elements_text($1::text::json))",
        JSON.stringify(withdrawn.map(({ claim_id }) => claim_id)),
      );
      if (!(await storeChanges(query, place, changes))) throw new Error("another daemon has taken over");
    });
    this.state.withdraw(withdrawn);
    this.state.apply(changes);
  }

  async history({ limit, before = Number.MAX_SAFE_INTEGER, ...filter }: HistoryQuery): Promise<EndedClaim[]> {
    const { where, parameters } = this.conditions(filter, before);
    const rows = await this.reads.query(
      endedSchema,
      `SELECT ended AS position, record::text AS claim FROM issuecommand.claims WHERE ${where} ORDER BY ended DESC LIMIT ${limit}`,
      ...parameters,
    );
    const found = rows.flatMap(({ position, claim }) => (claim ? [{ position, claim }] : []));
    this.damaged ??= rows.find(({ claim }) => !claim)?.position;
    if (found.length === rows.length || rows.length < limit) return found;
    return [
      ...found,
      ...(await this.history({ ...filter, limit: limit - found.length, before: rows.at(-1)?.position })),
    ];
  }

  async countHistory(filter: HistoryFilter): Promise<number> {
    const { where, parameters } = this.conditions(filter, Number.MAX_SAFE_INTEGER);
    if (parameters.length === 1) return this.state.endedClaims;
    const [row] = await this.reads.query(
      z.object({ count }),
      `SELECT count(*) FROM issuecommand.claims WHERE ${where}`,
      ...parameters,
    );
    return row?.count ?? 0;
  }

  async pruneAudit(before: string): Promise<void> {
    await this.reads.query(
      z.unknown(),
      "DELETE FROM issuecommand.audit WHERE id IN (SELECT id FROM issuecommand.audit WHERE at < $1::text::timestamptz LIMIT 100000)",
      before,
    );
  }

  problems(): string[] {
    return this.fault === undefined ? [] : [`Cannot write to ${this.fault}. It recovers once the database does.`];
  }

  damage(): string[] {
    if (this.damaged === undefined) return [];
    return [
      `The record in issuecommand.claims with ended = ${this.damaged} is damaged, so the history leaves out its claim. ` +
        "Put it back from a backup, and restart.",
    ];
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.commits.idle();
    this.reads.close();
    this.writes.close();
  }

  private async write(changes: Change[]): Promise<void> {
    // What waited behind a failed commit was decided without knowing its outcome.
    if (this.fault !== undefined) throw new StorageError(this.fault);
    const place = { epoch: this.epoch, number: ++this.lastNumber, endedBefore: this.state.endedClaims };
    try {
      if (!(await storeChanges(this.writes.query, place, changes)))
        throw new Error(`${this.location}: another daemon has taken over`);
    } catch (error) {
      this.fault = messageOf(error);
      void this.settle(place.number, changes);
      throw new StorageError(this.fault);
    }
    this.state.apply(changes);
  }

  /** Fences the commit off, so that it cannot land later, and learns in the same step whether it had. */
  private async settle(number: number, changes: Change[]): Promise<void> {
    const text = "UPDATE issuecommand.lease SET fence = greatest(fence, $2) WHERE epoch = $1 RETURNING last_commit";
    while (!this.closed) {
      const [row] = await this.writes.query(z.object({ last_commit: count }), text, this.epoch, number).catch(() => []);
      if (row) {
        this.fault = undefined;
        return row.last_commit === number ? this.state.apply(changes) : undefined;
      }
      await sleep(systemClock, SETTLE_RETRY_MS);
    }
  }

  private conditions(filter: HistoryFilter, before: number): { where: string; parameters: unknown[] } {
    // The answer could miss an unsettled commit, and a request would then be granted twice.
    if (this.fault !== undefined || this.closed) throw new StorageError(this.fault ?? "the daemon is shutting down");
    const parameters: unknown[] = [before];
    const given = (value: string | number): string =>
      `$${parameters.push(typeof value === "string" ? storable(value) : value)}`;
    const columns = HISTORY_COLUMNS.flatMap(([field, column]) =>
      filter[field] === undefined ? [] : `${column} = ${given(filter[field])}`,
    );
    if (filter.claimIdPrefix !== undefined) columns.push(`starts_with(claim_id, ${given(filter.claimIdPrefix)})`);
    const scopes = (filter.scopes ?? []).map((scope) => {
      return `ARRAY[lower(repo), lower(split_part(repo, '/', 1)) || '/*'] && string_to_array(lower(${given(scope.join())}), ',')`;
    });
    const within = filter.within ? [withinSql(filter.within, "ended", given)] : [];
    return { where: ["ended < $1", ...columns, ...scopes, ...within].join(" AND "), parameters };
  }
}
