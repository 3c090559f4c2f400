import { Hono } from "hono";
import type { Invoke } from "../operations/operation.ts";
import type { Services } from "../operations/services.ts";
import { refuse } from "../util/refusal.ts";
import { authenticate } from "./auth.ts";
import type { HttpEnv } from "./http-env.ts";
import { respond } from "./respond.ts";
import { mountRest } from "./rest.ts";
import { Streams } from "./sse.ts";

export interface HttpServer {
  url: string;
  port: number;
  /** Refuses new connections and ends the streams. Resolves once the requests under way are answered. */
  drain(): Promise<void>;
  stop(): Promise<void>;
}

/** Throws `EADDRINUSE` if the port is taken. */
export function startHttpServer(services: Services, invoke: Invoke): HttpServer {
  const { settings, store, clock, logger } = services;
  const streams = new Streams(store.state.events, clock, settings.ALLOWED_REPOS);
  const app = new Hono<HttpEnv>();
  app.get("/healthz", () =>
    respond(store.problems().length === 0 ? { ok: true } : refuse("storage_unavailable", "Unwell.")),
  );
  app.use(authenticate(settings.API_KEY));
  app.get("/sse", (c) => streams.open(c));
  mountRest(app, invoke);
  app.notFound(() => respond(refuse("not_found", "There is no such route. The README lists them.")));
  app.onError((error) => {
    logger.error({ err: error }, "A request failed");
    return respond(refuse("internal_error", "The daemon hit a fault, which is in its log. Try again."));
  });
  try {
    // Unless told, Bun shows debug pages, or lets two processes share the port.
    const server = Bun.serve({
      hostname: settings.HTTP_HOST,
      port: settings.HTTP_PORT,
      development: false,
      reusePort: false,
      fetch: app.fetch,
    });
    return {
      url: server.url.origin,
      port: server.port ?? settings.HTTP_PORT,
      drain() {
        streams.close();
        return server.stop();
      },
      stop: () => server.stop(true),
    };
  } catch (error) {
    streams.close();
    throw error;
  }
}
