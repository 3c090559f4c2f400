import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readHostFile } from "../../src/daemon/attach/host-file.ts";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { DIRECT, type Sandbox, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";

export type Caller = (name: string, args: object) => Promise<Record<string, unknown>>;

/** The processes under test. They come back by themselves when they die. */
export interface Cluster {
  /** By transport. A call may throw. */
  callers: Record<string, Caller>;
  /** Where to watch events, and to read the outcome. */
  url(): string;
  /** The host's process id, if it is one of ours and alive. */
  host(): Promise<number | undefined>;
  /** Faults that only this kind of cluster has. Each lasts until its promise resolves. */
  faults: Record<string, (ms: number) => Promise<unknown>>;
  /** From now on a process that ends stays away. */
  retire(): void;
}

export const FAULTY = [...DIRECT.slice(0, -1), join(import.meta.dir, "faulty-daemon.ts")];
const COPIES = 3;

/** Gives the sandbox's processes a clock and a disk that the function returned controls. */
export function switchboard(box: Sandbox) {
  box.env.CHAOS_SWITCHES = join(box.home, "switches.json");
  const switches = { clockOffset: 0, disk: "well" };
  const set = (changed = {}) => writeFileSync(box.env.CHAOS_SWITCHES, JSON.stringify(Object.assign(switches, changed)));
  set();
  return set;
}

/** The process may be gone: another fault can get there first. */
export function signal(pid: number, name: string) {
  try {
    process.kill(pid, name);
  } catch {
    /* It is gone. */
  }
}

export async function pauseHost({ host }: Pick<Cluster, "host">, ms: number) {
  const pid = await until(host);
  signal(pid, "SIGSTOP");
  await Bun.sleep(ms);
  signal(pid, "SIGCONT");
}

/** Keeps `start`'s process running until the clean-up. `start` resolves when it has ended. */
export function keepAlive(start: () => Promise<unknown>) {
  let isWanted = true;
  void (async () => {
    while (isWanted) await start().catch(() => Bun.sleep(100));
  })();
  return () => {
    isWanted = false;
  };
}

/** Stdio copies on one state file. Whichever hosts also serves `/mcp` and REST. */
export async function fileCluster(box: Sandbox, setSwitches: ReturnType<typeof switchboard>): Promise<Cluster> {
  const copies = [];
  const firstStarts = [];
  const stops = Array.from({ length: COPIES }, (_, slot) => {
    const started = Promise.withResolvers<void>();
    firstStarts.push(started.promise);
    return keepAlive(async () => {
      const copy = await stdioClient(box, { command: FAULTY });
      copies[slot] = copy;
      started.resolve();
      await new Promise((resolve) => Object.assign(copy.client, { onclose: resolve }));
      copies[slot] = undefined;
    });
  });
  const retire = () => {
    for (const stop of stops) stop();
  };
  onCleanup(retire);
  await Promise.all(firstStarts);
  await copies[0].call("system_health");

  const hostPid = () => readHostFile(box.stateFile)?.pid;
  const through = (isHost: boolean) => (name, args) =>
    copies.find((copy) => copy && (copy.pid === hostPid()) === isHost).call(name, args);
  const disk = (state: string) => async (ms: number) => {
    setSwitches({ disk: state });
    await Bun.sleep(ms / 4);
    setSwitches({ disk: "well" });
  };
  return {
    callers: {
      stdio: through(true),
      attached: through(false),
      mcp: (await httpMcpClient(`${box.url}/mcp`)).call,
      rest: restCaller(box.api),
    },
    url: () => box.url,
    host: async () => copies.find((copy) => copy && copy.pid === hostPid())?.pid,
    faults: { disk_full: disk("full"), disk_unsyncable: disk("unsyncable"), disk_torn: disk("torn") },
    retire,
  };
}
