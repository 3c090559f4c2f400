import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_SETTINGS } from "../../daemon/default-settings.precomputed.ts";
import { openHosting } from "../../daemon/hosting.ts";
import type { Platform } from "../../daemon/platform.ts";
import type { Logger } from "../../logger.ts";
import { issueFileName } from "../../sources/markdown/file-names.ts";
import { newIssueFile } from "../../sources/markdown/new-file.ts";
import type { Disk } from "../../storage/disk.ts";
import { folderMirrorCache } from "../../storage/mirror-cache.ts";
import { FileStore } from "../../storage/state-persistence.ts";
import { DAY_MS, HOUR_MS, isoTime } from "../../util/clock.ts";
import { playScene, SCENES, type Scene } from "./scenes.ts";
import { nth, storyAt } from "./script.ts";
import { call, type Stage, take } from "./stage.ts";
import { agentName, carryThrough } from "./work.ts";

const DAYS = 30;
/** The numbers below belong to the sample backlog. */
const FIRST_NUMBER = 35;
/** The last hours are left to the scenes. */
const SCENES_MS = 9 * HOUR_MS;
/** Some agents do more than others. */
const ROTA = [1, 2, 3, 1, 2, 4, 1] as const;

export interface PastOptions extends Platform, Pick<Stage, "random" | "pullUrl"> {
  folder: string;
  stateFile: string;
  logger: Logger;
}

/**
 * Fills the state with a month of claims, made by the daemon's own operations on a clock that is set back. No port is
 * open meanwhile. Returns the issue that each scene was played on.
 */
export async function simulatePast(options: PastOptions): Promise<Map<Scene, number | undefined>> {
  const { folder, stateFile, logger, random, pullUrl } = options;
  const present = options.clock.now();
  const starts = startTimes(present, random);
  const closers = starts.map((start, index) => writeIssue(folder, index, start - (0.1 + 4 * random()) * DAY_MS));

  let now = present - DAYS * DAY_MS;
  const clock = { now: () => now, after: (ms: number, task: () => void) => options.clock.after(ms, task) };
  const disk = withoutSyncs(options.disk);
  // One reading of the folder will do, and its files are closed together: one by one, that would take seconds.
  const freshSeconds = (2 * DAYS * DAY_MS) / 1000;
  const settings = {
    ...DEFAULT_SETTINGS,
    ISSUES_DIR: folder,
    FRESHNESS_SECONDS: freshSeconds,
    AUTO_CLOSE_ISSUES: false,
  };
  const hosting = await openHosting({ settings, logger, clock, kind: "daemon" }, async ({ identity }) => ({
    store: await FileStore.open({ path: stateFile, disk, clock, logger }),
    mirrorCache: folderMirrorCache(disk, `${stateFile}.cache`, identity),
  }));
  const { services, backend } = hosting;
  async function pass(minutes: number): Promise<void> {
    now = Math.min(present, now + Math.round(minutes * 60_000));
  }
  const stage: Stage = { invoke: backend.invoke, services, pass, random, pullUrl };
  try {
    await call(stage, "sync_now", {});
    for (const [index, start] of starts.entries()) {
      now = Math.max(now, start);
      // An issue that one agent gives up, the next finishes.
      for (const [turn, givesUp] of (random() < 0.15 ? [true, false] : [false]).entries()) {
        const agent = nth(ROTA, index + turn);
        const grant = await take(stage, agentName(agent), FIRST_NUMBER + index);
        if (grant) await carryThrough(stage, grant, { opensPull: agent % 2 === 0, givesUp });
      }
    }
    for (const close of closers) close();
    await call(stage, "sync_now", {});
    const played = new Map<Scene, number | undefined>();
    for (const scene of SCENES) {
      now = Math.max(now, present - scene.minutesAgo * 60_000);
      played.set(scene, await playScene(stage, scene));
    }
    return played;
  } finally {
    await hosting.stop();
  }
}

/** When each claim begins: in working hours, with more of them as the month goes on, and few at weekends. */
function startTimes(present: number, random: () => number): number[] {
  const today = Math.floor(present / DAY_MS) * DAY_MS;
  const days = Array.from({ length: DAYS }, (_, day) => {
    const midnight = today - (DAYS - 1 - day) * DAY_MS;
    const isWeekend = new Date(midnight).getUTCDay() % 6 === 0;
    const count = Math.floor(isWeekend ? 1 + 2 * random() : 3 + day / 8 + 3 * random());
    return Array.from({ length: count }, (_, turn) => midnight + (6 + (12 * (turn + random())) / count) * HOUR_MS);
  });
  return days.flat().filter((start) => start < present - SCENES_MS);
}

/** Writes an open issue's file, and returns the function that closes it. */
function writeIssue(folder: string, index: number, createdAt: number): () => void {
  const { body, ...story } = storyAt(index);
  const keys = { ...story, info: { created_at: isoTime(createdAt) } };
  const pathIn = (state: string): string =>
    join(folder, ".issues", state, issueFileName(FIRST_NUMBER + index, story.title));
  writeFileSync(pathIn("open"), newIssueFile({ ...keys, state: "open" }, body));
  return () => {
    rmSync(pathIn("open"));
    writeFileSync(pathIn("closed"), newIssueFile({ ...keys, state: "closed", state_reason: "completed" }, body));
  };
}

/** A made-up past need not survive a power cut, and it takes over a thousand commits. */
function withoutSyncs(disk: Disk): Disk {
  const skip = async (): Promise<void> => undefined;
  return { ...disk, syncFolder: skip, open: async (path) => ({ ...(await disk.open(path)), sync: skip }) };
}
