import type { Settings } from "../../config.ts";
import { type HttpServer, startHttpServer } from "../http/http-server.ts";
import type { Logger } from "../logger.ts";
import { createDispatcher } from "../operations/dispatch.ts";
import type { Invoke } from "../operations/operation.ts";
import type { Services } from "../operations/services.ts";
import { tryLock } from "../storage/lock.ts";
import { folderMirrorCache } from "../storage/mirror-cache.ts";
import { FileStore } from "../storage/state-persistence.ts";
import { systemClock, within } from "../util/clock.ts";
import { codeOf, messageOf, UserError } from "../util/errors.ts";
import { isLoopback } from "../util/loopback.ts";
import { createEngine } from "./engine.ts";
import { openSource } from "./open-source.ts";
import type { Platform } from "./platform.ts";

export interface HostOptions extends Platform {
  settings: Settings;
  stateFile: string;
  logger: Logger;
}

export interface Host {
  invoke: Invoke;
  services: Services;
  http: HttpServer;
  stop(): Promise<void>;
}

export class PortTaken extends UserError {}

/** How long requests under way get to finish at shutdown. */
const DRAIN_MS = 500;

/** Takes the state file and the port, and serves. Whatever it took is given back if it fails. */
export async function startHost({ settings, stateFile, logger, clock, disk }: HostOptions): Promise<Host> {
  refuseOpenDoor(settings);
  await using undo = new AsyncDisposableStack();
  const source = await openSource(settings, clock);
  const unlock = tryLock(stateFile);
  if (!unlock) {
    throw new UserError(`Another IssueCommand is using ${stateFile}. Two would double-book: use that one, or stop it.`);
  }
  undo.defer(unlock);
  const store = await FileStore.open({ path: stateFile, disk, clock, logger });
  const mirrorCache = folderMirrorCache(disk, `${stateFile}.cache`, source.identity);
  const engine = createEngine({ settings, source, store, mirrorCache, clock, logger });
  undo.defer(engine.stop);
  const invoke = createDispatcher(engine.services);
  const http = listen(engine.services, invoke);
  undo.defer(http.stop);
  undo.defer(async () => void (await within(systemClock, DRAIN_MS, http.drain())));
  engine.start();
  const reach = isLoopback(settings.HTTP_HOST) ? " To admit remote agents, set HTTP_HOST=0.0.0.0 and API_KEY." : "";
  logger.info({ url: http.url, state_file: stateFile, source: source.identity }, `Listening on ${http.url}.${reach}`);
  const taken = undo.move();
  return { invoke, services: engine.services, http, stop: () => taken.disposeAsync() };
}

function refuseOpenDoor({ HTTP_HOST, API_KEY, ALLOW_UNAUTHENTICATED }: Settings): void {
  if (isLoopback(HTTP_HOST) || API_KEY !== undefined || ALLOW_UNAUTHENTICATED) return;
  throw new UserError(
    `HTTP_HOST=${HTTP_HOST} would let anyone who can reach this machine use your token. ` +
      "Set API_KEY, or ALLOW_UNAUTHENTICATED=true if the network is yours alone.",
  );
}

function listen(services: Services, invoke: Invoke): HttpServer {
  try {
    return startHttpServer(services, invoke);
  } catch (error) {
    const { HTTP_HOST, HTTP_PORT } = services.settings;
    const cannot = `Cannot listen on ${HTTP_HOST}:${HTTP_PORT}`;
    if (codeOf(error) === "EADDRINUSE") throw new PortTaken(`${cannot}: another program has that port. Set HTTP_PORT.`);
    throw new UserError(`${cannot}: ${messageOf(error)}. Check HTTP_HOST and HTTP_PORT.`);
  }
}
