import { statSync } from "node:fs";
import { dirname } from "node:path";
import { type Claim, claimSchema, requestKeyOf } from "../claims/claim.ts";
import type { EndedClaim, HistoryFilter, HistoryQuery } from "../claims/state-store.ts";
import { breathe } from "../util/clock.ts";
import { codeOf, UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { inScopes } from "../util/repo-scope.ts";
import type { Disk } from "./disk.ts";
import { HistoryIndex, type Place } from "./history-index.ts";
import { damaged, readRange, wholeLines } from "./read-files.ts";
import type { Snapshot } from "./snapshot.ts";

type Extent = Snapshot["history"];

const CLAIMS_PER_STEP = 200;
const REINDEX_BYTES = 8 * 1024 * 1024;

/** Ended claims: an append-only JSON Lines file, and in memory those that only the journal holds so far. */
export class History {
  private index: HistoryIndex;
  private readonly unfiled: EndedClaim[] = [];
  private readonly unfiledByRequest = new Map<string, EndedClaim>();

  constructor(
    private readonly disk: Disk,
    private readonly path: string,
    private filed: Extent,
  ) {
    const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    if (size < filed.bytes) throw damaged(path, `it has ${size} bytes where the state file expects ${filed.bytes}`);
    try {
      this.index = this.openIndex();
    } catch (error) {
      if (error instanceof UserError) throw error;
      HistoryIndex.delete(`${path}.index`);
      this.index = this.openIndex();
    }
  }

  add(claim: Claim): void {
    const entry = { position: this.filed.claims + this.unfiled.length + 1, claim };
    const request = requestKeyOf(claim);
    this.unfiled.push(entry);
    if (request !== undefined) this.unfiledByRequest.set(request, entry);
  }

  /** Makes the claims that have ended by the time of this call durable in the file, and says where they end. */
  async file(): Promise<Extent> {
    const entries = [...this.unfiled];
    if (entries.length === 0) return this.filed;
    const steps: { place: Place; claim: Claim }[][] = [];
    const file = await this.disk.open(this.path);
    try {
      let end = this.filed.bytes;
      await file.truncate(end);
      for (let first = 0; first < entries.length; first += CLAIMS_PER_STEP) {
        const step = entries.slice(first, first + CLAIMS_PER_STEP).map(({ position, claim }) => {
          const line = Buffer.from(`${JSON.stringify(claim)}\n`);
          end += line.length;
          return { place: { position, start: end - line.length, end }, claim, line };
        });
        await file.append(Buffer.concat(step.map(({ line }) => line)));
        steps.push(step);
        await breathe();
      }
      await file.sync();
      // A new file's name must be durable before a snapshot counts on it.
      if (this.filed.bytes === 0) await this.disk.syncFolder(dirname(this.path));
    } finally {
      await file.close();
    }
    for (const step of steps) {
      this.markFiled(step);
      await breathe();
    }
    return this.filed;
  }

  find(query: HistoryQuery): EndedClaim[] {
    const { limit, before = Number.POSITIVE_INFINITY } = query;
    const recent = this.recent(query).filter((entry) => entry.position < before);
    const found = recent.slice(-limit).reverse();
    if (found.length === limit) return found;
    const places = this.withIndex((index) => index.find({ ...query, limit: limit - found.length }));
    return [...found, ...places.map((place) => ({ position: place.position, claim: this.read(place) }))];
  }

  count(filter: HistoryFilter): number {
    return this.recent(filter).length + this.withIndex((index) => index.count(filter));
  }

  close(): void {
    this.index.close();
  }

  private recent(filter: HistoryFilter): EndedClaim[] {
    // Every next_issue with a request id asks, so that one look-up must not scan.
    if (filter.requestKey !== undefined) {
      const entry = this.unfiledByRequest.get(filter.requestKey);
      return entry && matches(entry.claim, filter) ? [entry] : [];
    }
    return this.unfiled.filter(({ claim }) => matches(claim, filter));
  }

  private markFiled(step: { place: Place; claim: Claim }[]): void {
    this.withIndex((index) => index.add(step));
    for (const entry of this.unfiled.splice(0, step.length)) {
      const request = requestKeyOf(entry.claim);
      if (request !== undefined && this.unfiledByRequest.get(request) === entry) this.unfiledByRequest.delete(request);
    }
    for (const { place } of step.slice(-1)) this.filed = { claims: place.position, bytes: place.end };
  }

  /** Opening reads few of the index's pages, so damage may show only later. It is rebuilt then. */
  private withIndex<T>(use: (index: HistoryIndex) => T): T {
    try {
      return use(this.index);
    } catch (error) {
      if (!/^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error) ?? "")) throw error;
      this.index.close();
      HistoryIndex.delete(`${this.path}.index`);
      this.index = this.openIndex();
      return use(this.index);
    }
  }

  /** Opens the index and brings it level with the file. Throws if it describes another file. */
  private openIndex(): HistoryIndex {
    const index = new HistoryIndex(`${this.path}.index`);
    try {
      index.dropAfter(this.filed.claims);
      const last = index.last();
      if (last && !readRange(this.path, last.start, last.end).includes(last.claim_id)) throw new Error("Foreign index");
      let { position, end } = last ?? { position: 0, end: 0 };
      while (end < this.filed.bytes) {
        const base = end;
        const entries: { place: Place; claim: Claim }[] = [];
        for (const line of wholeLines(readRange(this.path, base, Math.min(base + REINDEX_BYTES, this.filed.bytes)))) {
          const place = { position: ++position, start: end, end: base + line.end };
          entries.push({ place, claim: this.parse(line.text, position) });
          end = place.end;
        }
        if (entries.length === 0) throw damaged(this.path, `line ${position + 1} does not end`);
        index.add(entries);
      }
      return index;
    } catch (error) {
      index.close();
      throw error;
    }
  }

  private read(place: Place): Claim {
    return this.parse(readRange(this.path, place.start, place.end).toString(), place.position);
  }

  private parse(line: string, position: number): Claim {
    const claim = claimSchema.safeParse(parseJson(line));
    if (!claim.success) throw damaged(this.path, `line ${position} is not a claim`);
    return claim.data;
  }
}

function matches(claim: Claim, filter: HistoryFilter): boolean {
  return (
    (filter.claimId === undefined || filter.claimId === claim.claim_id) &&
    (filter.repoId === undefined || filter.repoId === claim.internal.repo_id) &&
    (filter.issueNumber === undefined || filter.issueNumber === claim.issue_number) &&
    (filter.agentId === undefined || filter.agentId === claim.agent_id) &&
    inScopes(filter.scopes ?? [], claim.repo)
  );
}
