import { Semaphore } from "async-mutex";

interface Lock {
  users: number;
  /** Made when a second user comes, and then already held by the first. The library's `Mutex` adds a costly generator. */
  turns?: Semaphore;
}

/** One mutex per key, kept only while somebody holds it or waits for it. */
export class KeyedMutex {
  private readonly locks = new Map<string, Lock>();

  /** `task` never starts before this has returned. */
  async run<T>(key: string, task: () => Promise<T>): Promise<T> {
    const lock = this.locks.getOrInsert(key, { users: 0, turns: undefined });
    if (lock.users++ > 0) lock.turns ??= new Semaphore(0);
    await lock.turns?.acquire();
    try {
      return await task();
    } finally {
      if (--lock.users === 0) this.locks.delete(key);
      else lock.turns?.release();
    }
  }

  isBusy(key: string): boolean {
    return this.locks.has(key);
  }
}
