import type { Settings } from "../../config.ts";
import { join } from "../daemon/attach/join.ts";
import type { Member } from "../daemon/attach/member.ts";
import type { Platform } from "../daemon/platform.ts";
import type { Doubts } from "../daemon/settings.ts";
import { secretsOf } from "../daemon/settings.ts";
import { createLogger } from "../logger.ts";
import { repeat, systemClock } from "../util/clock.ts";
import type { Reply } from "../util/refusal.ts";
import { Progress } from "./output.ts";

const PROGRESS_MS = 500;
/** A first load that takes longer than this is given up on. */
const LONGEST_LOAD_MS = 30 * 60_000;

/** One command's place at the host. With none running, this process is the host until the session is disposed of. */
export interface Session extends AsyncDisposable {
  member: Member;
  settings: Settings;
  /** Waits out a first load, showing how far it has come. */
  call(name: string, args: object): Promise<Reply>;
}

export async function openSession(settings: Settings, platform: Platform, doubts?: Doubts): Promise<Session> {
  const logger = createLogger({
    level: settings.LOG_LEVEL,
    descriptor: undefined,
    file: settings.LOG_FILE,
    secrets: secretsOf(settings),
  });
  const { member, caller } = await join({ ...platform, settings, doubts, logger, kind: "command" });
  await member.seated();

  async function call(name: string, args: object): Promise<Reply> {
    using progress = new Progress();
    const stop = repeat(systemClock, PROGRESS_MS, async () => {
      const { repos, repos_loaded, status } = await member.invoke("system_health", {}, { caller });
      if (status === "syncing")
        progress.show(repos ? `Loading repos: ${repos_loaded} of ${repos}` : "Listing the repos");
    });
    const startedAt = performance.now();
    let reply: Reply;
    do reply = await member.invoke(name, args, { caller });
    while (reply.reason === "syncing" && performance.now() - startedAt < LONGEST_LOAD_MS);
    // A host that ends with this command cannot be asked again later. The listing waits for the repos, within a bound.
    if (name === "system_health" && reply.status === "syncing" && reply.pid === process.pid) {
      await member.invoke("list_repos", { limit: 1 }, { caller });
      reply = await member.invoke(name, args, { caller });
    }
    stop();
    return reply;
  }
  return { member, settings, call, [Symbol.asyncDispose]: () => member.leave() };
}

export function exitCodeOf(reply: Reply): number {
  return reply.ok ? 0 : reply.reason === "internal_error" || reply.host_unreachable ? 1 : 2;
}
