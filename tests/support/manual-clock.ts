import { breathe, type Clock } from "../../src/util/clock.ts";

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  private running = 0;
  private offset = Date.parse("2026-03-02T09:00:00Z");
  private timers = new Set<{ at: number; task: () => void }>();

  now() {
    return this.running + this.offset;
  }

  after(ms: number, task: () => void) {
    const timer = { at: this.running + ms, task };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  /** Lets time pass, firing each timer that falls due. */
  async advance(ms: number) {
    const end = this.running + ms;
    for (;;) {
      const [due] = [...this.timers].filter((timer) => timer.at <= end).sort((a, b) => a.at - b.at);
      if (!due) break;
      this.timers.delete(due);
      this.running = Math.max(this.running, due.at);
      due.task();
      await breathe();
    }
    this.running = end;
  }

  /** Moves wall time alone, as a machine's sleep or a corrected clock does. */
  jump(ms: number) {
    this.offset += ms;
  }
}
