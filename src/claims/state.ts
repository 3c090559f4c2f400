import { Signal } from "../util/signal.ts";
import type { Change, RowChange, Table } from "./change.ts";
import { type Claim, type ClaimRecord, hasEnded, keyOf, type Overlap, requestKeyOf, toRecord } from "./claim.ts";
import { EventStream } from "./events.ts";

/** A row's text that its store has left on disk. As JSON it is the text itself. */
export class StoredText {
  constructor(readonly toJSON: () => string) {}
}

/** Everything stored except ended claims. Only a store changes it, and only with what is already durable. */
export class State {
  readonly events: EventStream;
  readonly changed = new Signal<[Change]>();
  /** How many of `endedClaims` belong to sources that are not being served. */
  endedElsewhere = 0;
  /** Overlaps follow from the mirror too, so they are not stored. The host says where to find them. */
  overlapsOf: (claim: Claim) => Overlap[] | undefined = () => undefined;
  private readonly byId = new Map<string, Claim>();
  private readonly byIssue = new Map<string, Claim>();
  private readonly byRequest = new Map<string, Claim>();
  private readonly byAgent = new Map<string, Map<string, Claim>>();
  private readonly tables = new Map<string, Map<string, unknown>>();

  constructor(
    lastEventId = 0,
    public endedClaims = 0,
  ) {
    this.events = new EventStream(lastEventId);
  }

  /** Active claims by id, oldest first. */
  get claims(): ReadonlyMap<string, Claim> {
    return this.byId;
  }

  claimOn(issueKey: string): Claim | undefined {
    return this.byIssue.get(issueKey);
  }

  claimForRequest(requestKey: string): Claim | undefined {
    return this.byRequest.get(requestKey);
  }

  claimsOf(agentId: string): ReadonlyMap<string, Claim> {
    return this.byAgent.get(agentId) ?? new Map();
  }

  recordOf(claim: Claim): ClaimRecord {
    const overlaps = this.overlapsOf(claim);
    return overlaps ? { ...toRecord(claim), overlaps } : toRecord(claim);
  }

  row<Row>(table: Table<Row>, key: string): Row | undefined {
    const value = this.tables.get(table.name)?.get(key);
    return value === undefined ? undefined : parseRow(table, value);
  }

  has(table: Table<unknown>, key: string): boolean {
    return this.tables.get(table.name)?.has(key) ?? false;
  }

  count(table: Table<unknown>): number {
    return this.tables.get(table.name)?.size ?? 0;
  }

  rows<Row>(table: Table<Row>): [key: string, row: Row][] {
    return [...(this.tables.get(table.name) ?? [])].map(([key, value]) => [key, parseRow(table, value)]);
  }

  keys(table: Table<unknown>): string[] {
    return [...(this.tables.get(table.name)?.keys() ?? [])];
  }

  allRows(): RowChange[] {
    return [...this.tables].flatMap(([table, rows]) => [...rows].map(([key, value]) => ({ table, key, value })));
  }

  /** Frees the memory of a row's text, if `isSame` says that `text` reads as the row's value. */
  stow(table: string, key: string, text: StoredText, isSame: (value: unknown) => boolean): void {
    const rows = this.tables.get(table);
    if (rows && isSame(rows.get(key))) rows.set(key, text);
  }

  /** Listeners hear of a change only once all that was stored with it is in place. */
  apply(changes: readonly Change[]): void {
    for (const change of changes) {
      if ("claim" in change) this.applyClaim(change.claim);
      else if ("table" in change) this.applyRow(change);
    }
    for (const change of changes) this.changed.emit(change);
    for (const change of changes) {
      if ("claim" in change && change.event) {
        this.events.publish(change.event.type, change.event.timestamp, this.recordOf(change.claim));
      } else if ("table" in change && change.event) {
        this.events.publish(change.event.type, change.event.timestamp, change.event.claim, change.event.because);
      }
    }
  }

  /** Takes out active claims, which have not ended and of which nobody is told. */
  withdraw(claims: readonly Claim[]): void {
    for (const claim of claims) this.index(claim, undefined);
  }

  private applyClaim(claim: Claim): void {
    this.index(claim, hasEnded(claim) ? undefined : claim);
    if (hasEnded(claim)) this.endedClaims++;
  }

  private index(claim: Claim, active: Claim | undefined): void {
    const ofAgent = this.byAgent.getOrInsertComputed(claim.agent_id, () => new Map());
    const request = requestKeyOf(claim);
    setOrDelete(this.byId, claim.claim_id, active);
    setOrDelete(this.byIssue, keyOf(claim), active);
    setOrDelete(ofAgent, claim.claim_id, active);
    if (ofAgent.size === 0) this.byAgent.delete(claim.agent_id);
    if (request !== undefined) setOrDelete(this.byRequest, request, active);
  }

  private applyRow({ table, key, value }: RowChange): void {
    const rows = this.tables.getOrInsertComputed(table, () => new Map());
    setOrDelete(rows, key, value);
  }
}

function parseRow<Row>({ schema }: Table<Row>, value: unknown): Row {
  return schema.parse(value instanceof StoredText ? value.toJSON() : value);
}

function setOrDelete<Value>(map: Map<string, Value>, key: string, value: Value | undefined): void {
  if (value === undefined) map.delete(key);
  else map.set(key, value);
}
