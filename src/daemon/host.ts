import type { Settings } from "../../config.ts";
import { StorageError } from "../claims/state-store.ts";
import { startHttpServer } from "../http/http-server.ts";
import type { Listener } from "../http/listener.ts";
import { startPrivateServer } from "../http/private-server.ts";
import type { Logger } from "../logger.ts";
import type { Invoke } from "../operations/catalogue/operation.ts";
import type { Services } from "../operations/catalogue/services.ts";
import { folderMirrorCache } from "../storage/mirror-cache.ts";
import { FileStore } from "../storage/state-persistence.ts";
import { repeat, systemClock, within } from "../util/clock.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { isLoopback } from "../util/loopback.ts";
import { type Greeting, type Kind, removeHostFile, writeHostFile } from "./attach/host-file.ts";
import type { LinkTarget } from "./attach/link.ts";
import { type HostingOptions, openHosting } from "./hosting.ts";
import type { Platform } from "./platform.ts";
import { PortTaken } from "./port-taken.ts";
import { openPublicPort, refuseOpenDoor } from "./public-port.ts";
import type { Doubts } from "./settings.ts";

export interface HostOptions extends Platform {
  settings: Settings;
  doubts?: Doubts;
  stateFile: string;
  logger: Logger;
  kind: Kind;
  /** Called when a daemon asks to take over. */
  stepDown?: () => void;
  own?: HostingOptions["own"];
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
const PORT_RETRY_MS = 5_000;

/** Serves the state file, whose lock the caller holds. Whatever it took is given back if it fails. */
export async function startHost(options: HostOptions): Promise<Host> {
  const { settings, stateFile, logger, clock, disk, kind, stepDown } = options;
  await using undo = new AsyncDisposableStack();
  const hosting = await openHosting(options, async ({ identity }) => ({
    store: await FileStore.open({ path: stateFile, disk, clock, logger }),
    mirrorCache: folderMirrorCache(disk, `${stateFile}.cache`, identity),
  })).catch((error: unknown) => {
    if (!(error instanceof StorageError)) throw error;
    throw new UserError(`Cannot write the state: ${error.message}. Fix that, or set STATE_FILE_PATH elsewhere.`);
  });
  undo.defer(hosting.stop);
  const { services, backend, gate, leaving } = hosting;
  const { source } = services;
  refuseOpenDoor(settings, services.keys.wasEverUsed);

  const greeting: Greeting = { settings, source: source.identity };
  const link = startPrivateServer(backend, greeting, () => stepDown?.());
  const host: Host = { invoke: backend.invoke, services, link, stop: () => taken.disposeAsync() };
  undo.defer(async () => {
    await hosting.leave();
    // With the file still there, a newcomer lets the attached copies take over first.
    if (link.attached() === 0) await removeHostFile(stateFile);
    await within(systemClock, DRAIN_MS, Promise.all([link.drain(), host.http?.drain()]));
    await Promise.all([link.stop(), host.http?.stop()]);
  });

  async function takePort(): Promise<void> {
    if (host.http || leaving.aborted) return;
    host.http = await openPublicPort(settings, (address) => startHttpServer(backend, gate, address));
    if (leaving.aborted) return host.http.stop();
    services.problems.delete("port");
    services.address.url = host.http.url;
    const toSet = gate.needsKey ? "HTTP_HOST=0.0.0.0" : "HTTP_HOST=0.0.0.0 and API_KEY";
    const reach = isLoopback(settings.HTTP_HOST) ? ` To admit remote agents, set ${toSet}.` : "";
    logger.info(
      { url: host.http.url, state_file: stateFile, source: source.identity },
      `Listening on ${host.http.url}.${reach}`,
    );
  }

  writeHostFile(stateFile, { pid: process.pid, kind, url: link.url, key: link.key });
  await takePort().catch((error: unknown) => {
    if (kind === "daemon" || !(error instanceof PortTaken) || error.byIssueCommand) throw error;
    services.problems.set("port", `HTTP is off. ${messageOf(error)}`);
    logger.warn(`Serving MCP on stdio only. ${messageOf(error)}`);
    undo.defer(repeat(clock, PORT_RETRY_MS, () => takePort().catch(() => undefined)));
  });
  await hosting.start();
  const taken = undo.move();
  return host;
}
