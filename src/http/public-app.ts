import type { Hono } from "hono";
import type { Gate } from "../access/gate.ts";
import { authenticate, guarding, refuseWebPages } from "./auth.ts";
import { mountBoard } from "./board-routes.ts";
import type { Backend, HttpEnv } from "./http-env.ts";
import { mountLink } from "./link-routes.ts";
import { jsonApp } from "./listener.ts";
import { mountMcp } from "./mcp-routes.ts";
import { healthResponse } from "./respond.ts";
import { mountRest, mountShortcuts } from "./rest.ts";
import type { Streams } from "./sse.ts";
import { mountWebhooks } from "./webhooks.ts";

/** The public face: the board, REST, events, MCP, and the link for copies on other machines. */
export function publicApp(backend: Backend, gate: Gate, boundTo: string, streams: Streams): Hono<HttpEnv> {
  const app = jsonApp(backend.logger);
  const [ownPagesOnly, keyHoldersOnly] = [refuseWebPages(gate, boundTo), authenticate(gate)];
  // A signature is proof enough, and a tunnel brings deliveries under a foreign Host.
  mountWebhooks(app, backend);
  app.use(guarding(ownPagesOnly));
  app.get("/healthz", () => healthResponse(backend.isWell()));
  mountBoard(app);
  app.use(guarding(keyHoldersOnly));
  mountRest(app, backend.invoke);
  mountMcp(app, backend, streams);
  mountLink(app, backend, streams, "remote");

  // Hono finds a fixed path with one look-up, but only in an app that has no middleware and no parameters.
  const front = jsonApp(backend.logger).notFound((c) => app.fetch(c.req.raw, c.env));
  mountShortcuts(front, backend.invoke, (c) => ownPagesOnly(c) ?? keyHoldersOnly(c));
  return front;
}
