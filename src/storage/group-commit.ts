import type { Change } from "../claims/change.ts";

interface Batch {
  changes: Change[];
  callers: number;
  done: PromiseWithResolvers<void>;
}

/** Gathers the changes that arrive while one write is under way, so that they share the next. */
export class GroupCommit {
  private next?: Batch;
  private writing?: Promise<void>;
  private stopGathering?: () => void;
  private lastCallers = 0;
  /** Half the callers of the last two writes. One half is then served while the other waits for the disk. */
  private enoughCallers = 1;

  constructor(private readonly write: (changes: Change[]) => Promise<void>) {}

  add(changes: readonly Change[]): Promise<void> {
    this.next ??= { changes: [], callers: 0, done: Promise.withResolvers() };
    for (const change of changes) this.next.changes.push(change);
    this.writing ??= this.drain();
    if (++this.next.callers === this.enoughCallers) this.stopGathering?.();
    return this.next.done.promise;
  }

  async idle(): Promise<void> {
    await this.writing;
  }

  private async drain(): Promise<void> {
    // Requests that arrived together get to join before the first write starts, until there are enough.
    await new Promise<void>((resolve) => {
      this.stopGathering = resolve;
      if (this.enoughCallers > 1) setImmediate(resolve);
    });
    for (let batch = this.next; batch; batch = this.next) {
      this.next = undefined;
      this.enoughCallers = Math.ceil((this.lastCallers + batch.callers) / 2);
      this.lastCallers = batch.callers;
      await this.write(batch.changes).then(batch.done.resolve, batch.done.reject);
    }
    this.writing = undefined;
  }
}
