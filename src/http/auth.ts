import type { Context, MiddlewareHandler } from "hono";
import type { Gate } from "../access/gate.ts";
import { isLoopback } from "../util/loopback.ts";
import { refuse } from "../util/refusal.ts";
import type { HttpEnv } from "./http-env.ts";
import { passageOf } from "./passage.ts";
import { respond } from "./respond.ts";

/** Answers a request that may go no further. */
export type Guard = (c: Context<HttpEnv>) => Response | undefined;

export function guarding(guard: Guard): MiddlewareHandler<HttpEnv> {
  return (c, next) => {
    const refusal = guard(c);
    return refusal ? Promise.resolve(refusal) : next();
  };
}

export function offeredKey(c: Context<HttpEnv>): string | undefined {
  return c.req.header("authorization")?.match(/^bearer +(.+)$/i)?.[1] ?? c.req.header("x-api-key");
}

export function authenticate(gate: Gate): Guard {
  return (c) => {
    const admitted = gate.admit(
      offeredKey(c),
      () => passageOf(c.req.raw)?.address ?? c.env.requestIP(c.req.raw)?.address ?? "",
    );
    if (!admitted.ok) return respond(admitted);
    c.set("caller", { transport: "rest", ...admitted.rights });
    return undefined;
  };
}

/** With no key to stop it, any web page could drive the daemon: directly, or by pointing its own name at loopback. */
export function refuseWebPages(gate: Gate, boundTo: string): Guard {
  const loopbackOnly = isLoopback(boundTo);
  return (c) => {
    if (gate.needsKey) return undefined;
    const host = c.req.header("host") ?? "";
    const origin = c.req.header("origin");
    if (loopbackOnly && !isLoopback(host.replace(/:\d+$/, ""))) return foreign("Host");
    return origin === undefined || isOwnOrigin(origin, host) ? undefined : foreign("Origin");
  };
}

function isOwnOrigin(origin: string, host: string): boolean {
  const page = URL.parse(origin);
  const own = page && URL.parse(`${page.protocol}//${host}`);
  if (!page || !own || page.port !== own.port) return false;
  return page.hostname === own.hostname || (isLoopback(page.hostname) && isLoopback(own.hostname));
}

function foreign(header: string): Response {
  return respond(
    refuse("forbidden", `This daemon has no key, so it refuses a foreign ${header}. Set API_KEY to allow one.`),
  );
}
