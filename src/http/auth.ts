import { createHash, timingSafeEqual } from "node:crypto";
import type { MiddlewareHandler } from "hono";
import { refuse } from "../util/refusal.ts";
import type { HttpEnv } from "./http-env.ts";
import { respond } from "./respond.ts";

/** Digests are all one length, so the comparison takes the same time whatever was sent. */
function digest(key: string): Buffer {
  return createHash("sha256").update(key).digest();
}

export function authenticate(apiKey: string | undefined): MiddlewareHandler<HttpEnv> {
  const expected = apiKey === undefined ? undefined : digest(apiKey);
  return async (c, next) => {
    const offered = c.req.header("authorization")?.match(/^bearer +(.+)$/i)?.[1] ?? c.req.header("x-api-key");
    if (expected && !timingSafeEqual(digest(offered ?? ""), expected)) {
      const refusal = refuse("unauthorized", "Send a valid key as `Authorization: Bearer` or `X-API-Key`.");
      return respond(refusal, { headers: { "www-authenticate": "Bearer" } });
    }
    c.set("caller", { transport: "rest", scopes: [] });
    return next();
  };
}
