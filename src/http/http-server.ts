import type { Gate } from "../access/gate.ts";
import { keysTable } from "../access/key-ring.ts";
import { afterStart } from "../util/after-start.ts";
import type { Backend } from "./http-env.ts";
import type { Address, Handler, Listener } from "./listener.ts";
import { listen } from "./listener.ts";
import { Streams } from "./sse.ts";

/** The port can open before the routes have loaded. */
export function publicFace(backend: Backend, gate: Gate, boundTo: string): { fetch: Handler; streams: Streams } {
  const { settings, state, clock } = backend;
  const streams = new Streams(state, gate, clock, settings.ALLOWED_REPOS);
  state.changed.listen((change) => {
    if ("table" in change && change.table === keysTable.name) streams.reauthenticate();
  });
  const routes = afterStart(async () => (await import("./public-app.ts")).publicApp(backend, gate, boundTo, streams));
  const fetch: Handler = (request, server) => {
    const app = routes();
    return app instanceof Promise ? app.then((loaded) => loaded.fetch(request, server)) : app.fetch(request, server);
  };
  return { fetch, streams };
}

export function startHttpServer(backend: Backend, gate: Gate, address: Address): Listener {
  const { fetch, streams } = publicFace(backend, gate, address.hostname);
  return listen(fetch, address, streams);
}
