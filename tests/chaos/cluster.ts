import { readFileSync } from "node:fs";
import { join } from "node:path";
import { until } from "../support/api.ts";
import { bundleProgram } from "../support/bundle.ts";
import { onCleanup, tempDir } from "../support/cleanup.ts";
import type { Sandbox } from "../support/processes.ts";
import { restCaller } from "../support/transports.ts";
import { type Client, openSession, signal, stdioClients } from "./clients.ts";
import type { Switchboard } from "./switchboard.ts";

/** A way to the daemon. A call may throw. */
export interface Line {
  call(name: string, args: object): Promise<Record<string, unknown>>;
  connection?: string;
}

/** The processes under test. They come back by themselves when they die. */
export interface Cluster {
  /** Those that all agents share, by transport. There may be none for the moment. */
  lines: Record<string, () => Line | undefined>;
  /** These two are for one agent alone, and such a client stays dead. */
  openSession(): Promise<Line>;
  startClient(): Promise<Client>;
  deaths: Record<string, number>;
  /** Where to watch events, and to read the outcome. */
  url(): string;
  /** The host's process id, if it is one of ours and alive. */
  host(): Promise<number | undefined>;
  /** What the processes say, for a run in which none of them hosts. */
  describe?(): Promise<object>;
  /** Faults that only this kind of cluster has. Each lasts until its promise resolves. */
  faults: Record<string, (ms: number) => Promise<unknown>>;
  /** For how long after such a fault a host may still be unable to store. */
  mendingMs: number;
  /** From now on a process that ends stays away. */
  retire(): void;
}

const COPIES = 3;

/** The command for a process under test. It is compiled, as users' is, since a run starts it thousands of times. */
export async function faultyCommand() {
  return [await bundleProgram(tempDir(), join(import.meta.dir, "faulty-daemon.ts"))];
}

/** A cluster that stays without a host ends the run, with all that can be learnt of the cause. */
export function awaitHost({ host, describe }: Pick<Cluster, "host" | "describe">) {
  return until(host).catch(async () => {
    throw new Error(`No process hosts. ${JSON.stringify(await describe?.(), undefined, 2) ?? ""}`);
  });
}

export async function pauseHost(cluster: Pick<Cluster, "host" | "describe">, ms: number) {
  const pid = await awaitHost(cluster);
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
export async function fileCluster(box: Sandbox, { set: setSwitches }: Switchboard): Promise<Cluster> {
  const clients = stdioClients(box);
  const command = await faultyCommand();
  const startClient = () => clients.start({ command });
  const copies = [];
  const firstStarts = [];
  const stops = Array.from({ length: COPIES }, (_, slot) => {
    const started = Promise.withResolvers<void>();
    firstStarts.push(started.promise);
    return keepAlive(async () => {
      const copy = await startClient();
      copies[slot] = copy;
      started.resolve();
      await copy.died;
      copies[slot] = undefined;
    });
  });
  const retire = () => {
    for (const stop of stops) stop();
  };
  onCleanup(retire);
  await Promise.all(firstStarts);
  await copies[0].call("system_health");

  const hostPid = () => {
    try {
      return JSON.parse(readFileSync(`${box.stateFile}.host`, "utf8")).pid;
    } catch {
      return undefined;
    }
  };
  const through = (isHost: boolean) => () => copies.find((copy) => copy && (copy.pid === hostPid()) === isHost);
  const session = await openSession(box.url);
  const disk = (state: string) => async (ms: number) => {
    setSwitches({ disk: state });
    await Bun.sleep(ms / 4);
    setSwitches({ disk: "well" });
  };
  return {
    lines: {
      // The host may be one agent's own client.
      stdio: () => through(true)() ?? through(false)(),
      attached: through(false),
      mcp: () => session,
      rest: () => ({ call: restCaller(box.api) }),
    },
    openSession: () => openSession(box.url),
    startClient,
    deaths: clients.deaths,
    url: () => box.url,
    host: async () => [...clients.living].find((pid) => pid === hostPid()),
    describe: async () => ({
      named_in_host_file: hostPid(),
      living: [...clients.living],
      on_the_port: await box.api.get("/api/health").catch(String),
      copies: await Promise.all(copies.map((copy) => copy?.call("system_health").catch(String))),
    }),
    faults: { disk_full: disk("full"), disk_unsyncable: disk("unsyncable"), disk_torn: disk("torn") },
    mendingMs: 100,
    retire,
  };
}
