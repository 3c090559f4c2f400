import type { Change } from "../claims/change.ts";
import { breathe } from "../util/clock.ts";

/** Gathers the changes that arrive while one write is under way, so that they share the next. */
export class GroupCommit {
  private next?: { changes: Change[]; done: PromiseWithResolvers<void> };
  private writing?: Promise<void>;

  constructor(private readonly write: (changes: Change[]) => Promise<void>) {}

  add(changes: readonly Change[]): Promise<void> {
    this.next ??= { changes: [], done: Promise.withResolvers() };
    for (const change of changes) this.next.changes.push(change);
    this.writing ??= this.drain();
    return this.next.done.promise;
  }

  async idle(): Promise<void> {
    await this.writing;
  }

  private async drain(): Promise<void> {
    // Requests that arrived together get to join before the first write starts.
    await breathe();
    for (let batch = this.next; batch; batch = this.next) {
      this.next = undefined;
      await this.write(batch.changes).then(batch.done.resolve, batch.done.reject);
    }
    this.writing = undefined;
  }
}
