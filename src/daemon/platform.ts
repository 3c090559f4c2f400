import { type Disk, realDisk } from "../storage/disk.ts";
import { type Clock, systemClock } from "../util/clock.ts";

/** What the daemon takes from the machine. Fault tests run the real program on others. */
export interface Platform {
  clock: Clock;
  disk: Disk;
}

export const realPlatform: Platform = { clock: systemClock, disk: realDisk };
