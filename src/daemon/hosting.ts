import type { Settings } from "../../config.ts";
import { Gate } from "../access/gate.ts";
import type { WholeStore } from "../claims/state-store.ts";
import type { Backend } from "../http/http-env.ts";
import type { Logger } from "../logger.ts";
import type { Invoke } from "../operations/catalogue/operation.ts";
import type { Services } from "../operations/catalogue/services.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import type { MirrorCache } from "../storage/mirror-cache.ts";
import { afterStart } from "../util/after-start.ts";
import type { Clock } from "../util/clock.ts";
import { systemClock, within } from "../util/clock.ts";
import { refuse } from "../util/refusal.ts";
import { loadWorkflows } from "../workflow/load.ts";
import type { Kind } from "./attach/host-file.ts";
import { bindToSource } from "./binding/bind.ts";
import { placeOf } from "./binding/register.ts";
import { createEngine } from "./engine.ts";
import { openSource } from "./open-source.ts";
import type { Doubts } from "./settings.ts";

/** How long a command that hosts stays for the writes that it owes, since nobody may host after it. */
const LAST_WRITES_MS = 3_000;
/** How long an exiting copy stays to flag its own claims. Otherwise the next host does, a little later. */
const LAST_SWEEP_MS = 500;

export interface Storage {
  store: WholeStore;
  mirrorCache: MirrorCache;
}

export interface HostingOptions {
  settings: Settings;
  doubts?: Doubts;
  logger: Logger;
  clock: Clock;
  kind: Kind;
  /** Where a lease decides who hosts: whether this process still does, and the key of its peers. */
  holds?: () => boolean;
  peerKey?: string;
  /** This process's own MCP connection, which ends with it, and not when it only makes way for another host. */
  own?: { connection: string; isExiting(): boolean };
}

/** What a host is, whichever store it has and however it is reached. */
export interface Hosting {
  services: Services;
  backend: Backend;
  gate: Gate;
  /** Aborted once calls are turned away, to be tried on the next host. */
  leaving: AbortSignal;
  start(): Promise<void>;
  leave(): Promise<void>;
  stop(): Promise<void>;
}

export async function openHosting(
  { settings, doubts, logger, clock, kind, holds = () => true, peerKey, own }: HostingOptions,
  openStorage: (source: IssueSource) => Promise<Storage>,
): Promise<Hosting> {
  const workflows = await loadWorkflows(settings);
  const source = await openSource(settings, clock, holds);
  const place = placeOf(settings);
  const storage = await openStorage(source);
  // A copy whose start has failed lives on without the lock, so its store must not stay open.
  await using undo = new AsyncDisposableStack();
  undo.defer(() => storage.store.close());
  const store = await bindToSource({ ...storage, source, place, logger });
  const { services, ...engine } = createEngine({ ...storage, store, settings, source, workflows, clock, logger });
  services.doubts = doubts?.() ?? [];
  services.endsWithCommand = kind === "command";
  const leaving = new AbortController();
  let stopNotifying: (() => void) | undefined;
  const dispatcher = afterStart(() => loadDispatcher(services));
  // A client is waiting for its answer to `initialize`, which needs no operation.
  let dispatch = kind === "client" ? undefined : await dispatcher();
  const retry = refuse("storage_unavailable", "The host is shutting down. Retrying is safe.", { host_leaving: true });

  // A refusal from a host on its way out may be for that reason alone, and one that was replaced may acknowledge nothing.
  const invoke: Invoke = async (name, args, call) => {
    dispatch ??= await dispatcher();
    const reply = leaving.signal.aborted || !holds() ? retry : await dispatch(name, args, call);
    return (leaving.signal.aborted && !reply.ok) || !holds() ? retry : reply;
  };

  undo.move();
  return {
    services,
    backend: { ...services, invoke, state: storage.store.state, isWell: () => storage.store.problems().length === 0 },
    gate: new Gate(settings.API_KEY, services.keys, clock, peerKey),
    leaving: leaving.signal,
    async start() {
      if (own) services.connections.open(own.connection, "local");
      engine.start();
      if (settings.NOTIFY_URL) {
        const { Notifier } = await import("../notify/notifier.ts");
        stopNotifying = new Notifier(settings.NOTIFY_URL, services, holds).start();
      }
      if (kind === "command") await engine.catchUp();
    },
    async leave() {
      if (kind === "command") await within(systemClock, LAST_WRITES_MS, services.outbox.allTried());
      services.connections.freeze();
      leaving.abort();
      if (!own?.isExiting()) return;
      services.connections.end(own.connection);
      await within(systemClock, LAST_SWEEP_MS, services.silence.sweep()).catch(() => undefined);
    },
    stop() {
      stopNotifying?.();
      return engine.stop();
    },
  };
}

async function loadDispatcher(services: Services): Promise<Invoke> {
  const { createDispatcher } = await import("../operations/catalogue/dispatch.ts");
  const { settlingOnce } = await import("../operations/catalogue/tries.ts");
  return settlingOnce(createDispatcher(services));
}
