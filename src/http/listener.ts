import type { Server, TLSOptions } from "bun";
import { Hono } from "hono";
import type { Logger } from "../logger.ts";
import { refuse } from "../util/refusal.ts";
import type { HttpEnv } from "./http-env.ts";
import { respond, wrongMethod } from "./respond.ts";
import type { Streams } from "./sse.ts";

export interface Listener {
  url: string;
  port: number;
  /** Refuses new connections and ends the streams. Resolves once the requests under way are answered. */
  drain(): Promise<void>;
  stop(): Promise<void>;
}

export interface Address {
  hostname: string;
  port: number;
  tls?: TLSOptions;
}

export type Handler = (request: Request, server: Server<undefined>) => Response | Promise<Response>;

/** An app that answers in JSON whatever goes wrong. */
export function jsonApp(logger: Logger): Hono<HttpEnv> {
  const app = new Hono<HttpEnv>();
  app.notFound((c) => {
    const routes = app.routes.filter(({ path }) => path === c.req.path);
    if (routes.length > 0) return wrongMethod(routes);
    return respond(refuse("not_found", "There is no such route. docs/reference.md lists them."));
  });
  app.onError((error) => {
    logger.error({ err: error }, "A request failed");
    return respond(refuse("internal_error", "The daemon hit a fault, which is in its log. Try again."));
  });
  return app;
}

/** Throws `EADDRINUSE` if the port is taken. */
export function serve(address: Address, fetch: Handler): Server<undefined> {
  // Unless told, Bun shows debug pages, or lets two processes share the port.
  return Bun.serve({ ...address, development: false, reusePort: false, fetch });
}

export function listen(fetch: Handler, address: Address, streams: Streams): Listener {
  try {
    const server = serve(address, fetch);
    return {
      url: server.url.origin,
      port: server.port ?? address.port,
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
