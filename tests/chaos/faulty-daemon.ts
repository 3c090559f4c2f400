// The real program, on a clock and a disk that obey the file at CHAOS_SWITCHES.
import { readFileSync } from "node:fs";
import { main } from "../../src/cli/main.ts";
import type { Disk } from "../../src/storage/disk.ts";
import { systemClock } from "../../src/util/clock.ts";
import { parseJson } from "../../src/util/json.ts";
import { faultyDisk } from "../support/faulty-disk.ts";

const faults = faultyDisk();
let switches = { clockOffset: 0, disk: "well" };

function readSwitches() {
  switches = parseJson(readFileSync(process.env.CHAOS_SWITCHES, "utf8")) ?? switches;
  faults.full = switches.disk === "full" || switches.disk === "torn";
  faults.syncFails = switches.disk === "unsyncable";
  faults.syncs.length = 0;
}
readSwitches();
setInterval(readSwitches, 20);

/** With a `torn` disk the process dies in the middle of a write, before it can tidy up. */
const disk: Disk = {
  ...faults.disk,
  async open(path) {
    const file = await faults.disk.open(path);
    const append = (bytes) =>
      file.append(bytes).catch((error) => {
        if (switches.disk === "torn") process.kill(process.pid, "SIGKILL");
        throw error;
      });
    return { ...file, append };
  },
};

const clock = { ...systemClock, now: () => Date.now() + switches.clockOffset };
void main(process.argv.slice(2), { clock, disk }).then((code) => process.exit(code));
