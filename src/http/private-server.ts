import { randomBytes } from "node:crypto";
import { Gate } from "../access/gate.ts";
import { authenticate, guarding } from "./auth.ts";
import type { Backend } from "./http-env.ts";
import { mountLink } from "./link-routes.ts";
import { jsonApp, type Listener, listen } from "./listener.ts";
import { respond } from "./respond.ts";
import { Streams } from "./sse.ts";
import { frame, type Watcher } from "./watcher.ts";

export interface PrivateServer extends Listener {
  key: string;
  /** How many copies are attached. */
  attached(): number;
}

/**
 * The link for the user's own copies, on a loopback port of its own with a key of its own. So attaching works whatever
 * holds the public port, and whatever keys or certificate that needs.
 */
export function startPrivateServer(backend: Backend, greeting: object, stepDown: () => void): PrivateServer {
  const key = randomBytes(32).toString("base64url");
  const gate = new Gate(key, undefined, backend.clock);
  const streams = new Streams(backend.state, gate, backend.clock, backend.settings.ALLOWED_REPOS);
  const copies = new Set<Watcher>();
  const app = jsonApp(backend.logger);
  app.use(guarding(authenticate(gate)));
  mountLink(app, backend, streams, "local", (copy) => {
    copies.add(copy);
    copy.ended.listen(() => copies.delete(copy));
    copy.send(frame("greeting", JSON.stringify(greeting)));
  });
  app.post("/link/step-down", () => {
    for (const copy of copies) copy.send(frame("handover", "{}"));
    stepDown();
    return respond({ ok: true });
  });
  return { ...listen(app.fetch, { hostname: "127.0.0.1", port: 0 }, streams), key, attached: () => copies.size };
}
