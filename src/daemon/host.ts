import type { Settings } from "../../config.ts";
import { Gate } from "../access/gate.ts";
import type { Backend } from "../http/http-env.ts";
import type { Listener } from "../http/listener.ts";
import { startPrivateServer } from "../http/private-server.ts";
import type { Logger } from "../logger.ts";
import { createDispatcher } from "../operations/dispatch.ts";
import type { Invoke } from "../operations/operation.ts";
import type { Services } from "../operations/services.ts";
import { folderMirrorCache } from "../storage/mirror-cache.ts";
import { FileStore } from "../storage/state-persistence.ts";
import { repeat, systemClock, within } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import { isLoopback } from "../util/loopback.ts";
import { refuse } from "../util/refusal.ts";
import { loadWorkflows } from "../workflow/load.ts";
import { type Greeting, type Kind, removeHostFile, writeHostFile } from "./attach/host-file.ts";
import type { LinkTarget } from "./attach/link.ts";
import { createEngine } from "./engine.ts";
import { openSource } from "./open-source.ts";
import type { Platform } from "./platform.ts";
import { PortTaken } from "./port-taken.ts";
import { openPublicPort, refuseOpenDoor } from "./public-port.ts";

export interface HostOptions extends Platform {
  settings: Settings;
  stateFile: string;
  logger: Logger;
  kind: Kind;
  /** Called when a daemon asks to take over. */
  stepDown?: () => void;
}

export interface Host {
  invoke: Invoke;
  services: Services;
  link: LinkTarget;
  /** Unset while another program has the port. */
  http?: Listener;
  stop(): Promise<void>;
}

/** How long requests under way get to finish at shutdown. */
const DRAIN_MS = 300;
/** How long a command that hosts stays for the writes that it owes, since nobody may host after it. */
const LAST_WRITES_MS = 3_000;
const PORT_RETRY_MS = 5_000;

/** Serves the state file, whose lock the caller holds. Whatever it took is given back if it fails. */
export async function startHost({
  settings,
  stateFile,
  logger,
  clock,
  disk,
  kind,
  stepDown,
}: HostOptions): Promise<Host> {
  await using undo = new AsyncDisposableStack();
  const workflows = await loadWorkflows(settings);
  const source = await openSource(settings, clock);
  const store = await FileStore.open({ path: stateFile, disk, clock, logger });
  const mirrorCache = folderMirrorCache(disk, `${stateFile}.cache`, source.identity);
  const { services, ...engine } = createEngine({ settings, source, store, mirrorCache, workflows, clock, logger });
  undo.defer(engine.stop);
  const gate = new Gate(settings.API_KEY, services.keys, clock);
  refuseOpenDoor(settings, gate);

  const leaving = new AbortController();
  const invoke = untilLeaving(createDispatcher(services), leaving.signal);
  const backend: Backend = { ...services, invoke, state: store.state, isWell: () => store.problems().length === 0 };
  const greeting: Greeting = { settings, source: source.identity };
  const link = startPrivateServer(backend, greeting, () => stepDown?.());
  const host: Host = { invoke, services, link, stop: () => taken.disposeAsync() };
  undo.defer(async () => {
    leaving.abort();
    // With the file still there, a newcomer lets the attached copies take over first.
    if (link.attached() === 0) await removeHostFile(stateFile);
    await within(systemClock, DRAIN_MS, Promise.all([link.drain(), host.http?.drain()]));
    await Promise.all([link.stop(), host.http?.stop()]);
  });

  async function takePort(): Promise<void> {
    if (host.http || leaving.signal.aborted) return;
    host.http = await openPublicPort(backend, gate);
    if (leaving.signal.aborted) return host.http.stop();
    services.problems.delete("port");
    services.address.url = host.http.url;
    const reach = isLoopback(settings.HTTP_HOST) ? " To admit remote agents, set HTTP_HOST=0.0.0.0 and API_KEY." : "";
    logger.info(
      { url: host.http.url, state_file: stateFile, source: source.identity },
      `Listening on ${host.http.url}.${reach}`,
    );
  }

  await writeHostFile(stateFile, { pid: process.pid, kind, url: link.url, key: link.key });
  await takePort().catch((error: unknown) => {
    if (kind === "daemon" || !(error instanceof PortTaken) || error.byIssueCommand) throw error;
    services.problems.set("port", `HTTP is off. ${messageOf(error)}`);
    logger.warn(`Serving MCP on stdio only. ${messageOf(error)}`);
    undo.defer(repeat(clock, PORT_RETRY_MS, () => takePort().catch(() => undefined)));
  });
  engine.start();
  if (kind === "command") {
    await engine.catchUp();
    undo.defer(() => within(systemClock, LAST_WRITES_MS, services.outbox.allTried()));
  }
  const taken = undo.move();
  return host;
}

/** A refusal from a host on its way out may be for that reason alone, so it is marked as one to try again. */
function untilLeaving(invoke: Invoke, leaving: AbortSignal): Invoke {
  const retry = refuse("storage_unavailable", "The host is shutting down. Retrying is safe.", { host_leaving: true });
  return async (name, args, call) => {
    const reply = leaving.aborted ? retry : await invoke(name, args, call);
    return leaving.aborted && !reply.ok ? retry : reply;
  };
}
