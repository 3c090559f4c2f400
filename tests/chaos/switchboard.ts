import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Sandbox } from "../support/processes.ts";

/** A process that was paused goes by the old switches for about this long at most. */
const SWITCH_LAG_MS = 5_000;

export type Switchboard = ReturnType<typeof switchboard>;

/** Gives the sandbox's processes a clock and a disk that `set` controls. */
export function switchboard(box: Sandbox) {
  box.env.CHAOS_SWITCHES = join(box.home, "switches.json");
  const switches = { clockOffset: 0, disk: "well" };
  /** While a clock had one error: how far its timestamps were ahead of the recorder's time. */
  const eras: { from: number; ahead: number }[] = [];

  function set(changed: Partial<typeof switches>) {
    const from = performance.now();
    if ("clockOffset" in changed) eras.push({ from, ahead: Date.now() - from + changed.clockOffset });
    writeFileSync(box.env.CHAOS_SWITCHES, JSON.stringify(Object.assign(switches, changed)));
  }
  set(switches);

  /** The recorder's time for a daemon's timestamp. A clock that jumps may show one time twice, whole minutes apart, so it takes a bound, and the time at which the change was heard of. */
  function timeOf(timestamp: string, notBefore: number, heardAt = notBefore) {
    const shown = Date.parse(timestamp);
    const fitting = eras.filter(({ from, ahead }, index) => {
      const at = shown - ahead;
      return at > Math.max(from, notBefore) - 1_000 && at < (eras[index + 1]?.from ?? Infinity) + SWITCH_LAG_MS;
    });
    const era = fitting.findLast(({ ahead }) => shown - ahead <= heardAt + 1_000) ?? fitting[0];
    if (!era) throw new Error(`No clock of this run showed ${timestamp}`);
    return shown - era.ahead;
  }
  return { set, timeOf };
}
