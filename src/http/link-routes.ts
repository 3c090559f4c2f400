import type { Hono } from "hono";
import * as z from "zod";
import { callerSchema } from "../access/caller.ts";
import { invalid } from "../operations/input/input.ts";
import { readJson } from "./body.ts";
import type { Backend, HttpEnv } from "./http-env.ts";
import { passageOf } from "./passage.ts";
import { respond } from "./respond.ts";
import type { Streams } from "./sse.ts";
import type { Watcher } from "./watcher.ts";

const linkCallSchema = z.object({
  name: z.string(),
  args: z.unknown(),
  id: z.string().max(100),
  is_first_try: z.boolean().optional(),
  caller: callerSchema.pick({ transport: true, scopes: true, connection: true }),
});
export type LinkCall = z.infer<typeof linkCallSchema>;

/**
 * What an attached copy uses. It says who is calling, but its rights are those of its key, which it can only narrow.
 * `attached` is told of each copy that comes to stay.
 */
export function mountLink(
  app: Hono<HttpEnv>,
  backend: Backend,
  streams: Streams,
  link: "local" | "remote",
  attached?: (copy: Watcher) => void,
): void {
  app.post("/link/call", async (c) => {
    const body = await readJson(c.req.raw);
    if (!body.ok) return respond(body);
    const call = linkCallSchema.safeParse(body.json).data;
    if (!call) return respond(invalid("body", "is not a call from an attached copy."));
    const own = c.var.caller;
    const scopes = [...own.scopes, ...call.caller.scopes];
    const caller = { ...own, ...call.caller, scopes, link: call.caller.transport === "stdio" ? link : undefined };
    c.env.timeout(c.req.raw, 0);
    return respond(
      await backend.invoke(call.name, call.args, {
        caller,
        id: call.id,
        isFirstTry: call.is_first_try && !passageOf(c.req.raw)?.isRetry,
        signal: c.req.raw.signal,
      }),
    );
  });

  app.get("/link/events", (c) => {
    const opened = streams.openForEvents(c);
    return opened.ok ? opened.response : respond(opened);
  });

  // Open for as long as both ends live, so each learns at once that the other has gone.
  app.get("/link/presence/:connection", (c) => {
    const opened = streams.open(c, () => false);
    if (!opened.ok) return respond(opened);
    opened.watcher.ended.listen(backend.connections.open(c.req.param("connection"), link));
    attached?.(opened.watcher);
    return opened.response;
  });
}
