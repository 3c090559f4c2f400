import type { Context, Hono } from "hono";
import { CATALOGUE } from "../operations/catalogue/catalogue.ts";
import type { Invoke, Operation } from "../operations/catalogue/operation.ts";
import type { Guard } from "./auth.ts";
import { notAnObject, readJson } from "./body.ts";
import type { HttpEnv } from "./http-env.ts";
import { openApiDocument } from "./openapi.ts";
import { triesOf } from "./passage.ts";
import { respond, wrongMethod } from "./respond.ts";

/** Gives every operation in the catalogue its route. */
export function mountRest(app: Hono<HttpEnv>, invoke: Invoke): void {
  app.get("/openapi.json", (c) => c.json(openApiDocument()));
  app.get("/metrics", async (c) => {
    const reply = await invoke("get_metrics", {}, { caller: c.get("caller") });
    return reply.ok
      ? c.body(`${reply.text}`, 200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" })
      : respond(reply);
  });

  for (const [path, operations] of byPath()) app.all(path, (c) => answer(operations, c, invoke));
}

/** Gives the POST routes with a fixed path, among them those that grant, to an app that has no middleware. */
export function mountShortcuts(app: Hono<HttpEnv>, invoke: Invoke, guard: Guard): void {
  for (const [path, operations] of byPath()) {
    if (path.includes(":") || !operations.some(({ route }) => route.method === "POST")) continue;
    app.post(path, (c) => guard(c) ?? answer(operations, c, invoke));
  }
}

function byPath(): Map<string, Operation[]> {
  return Map.groupBy(CATALOGUE, ({ route }) => route.path);
}

async function answer(operations: Operation[], c: Context<HttpEnv>, invoke: Invoke): Promise<Response> {
  const operation = choose(operations, c);
  if (!operation) return wrongMethod(operations.map(({ route }) => route));
  const body = operation.route.method === "GET" ? undefined : await readJson(c.req.raw);
  if (body?.ok === false) return respond(body);
  if (Array.isArray(body?.json)) return respond(notAnObject());
  // An operation bounds its own waits, some of which are longer than the server's idle timeout.
  c.env.timeout(c.req.raw, 0);
  const args = {
    ...headerArguments(operation, c),
    ...queryArguments(c),
    ...body?.json,
    ...pathArguments(operation, c),
  };
  // A signal is costly to make, and only a call that waits looks at it.
  const signal = "wait_seconds" in args ? c.req.raw.signal : undefined;
  const reply = await invoke(operation.name, args, { caller: c.get("caller"), signal, ...triesOf(c.req.raw) });
  return respond(reply, reply.ok && operation.route.created?.(reply) ? { status: 201 } : undefined);
}

function choose(operations: Operation[], c: Context<HttpEnv>): Operation | undefined {
  const method = c.req.method === "HEAD" ? "GET" : c.req.method;
  return operations.find(
    ({ route }) =>
      route.method === method && (route.whenQueryHas === undefined || c.req.query(route.whenQueryHas) !== undefined),
  );
}

function headerArguments({ input }: Operation, c: Context<HttpEnv>): object | undefined {
  const request_id = "request_id" in input.shape ? c.req.header("idempotency-key") : undefined;
  return request_id === undefined ? undefined : { request_id };
}

/** A repeated parameter is a comma-separated list. */
function queryArguments(c: Context<HttpEnv>): object | undefined {
  if (!c.req.url.includes("?")) return undefined;
  return Object.fromEntries(Object.entries(c.req.queries()).map(([name, values]) => [name, values.join(",")]));
}

function pathArguments({ route }: Operation, c: Context<HttpEnv>): object | undefined {
  if (!route.path.includes(":")) return undefined;
  const { owner, repo, number, ...others } = c.req.param();
  return { ...others, ...(owner && { repo: `${owner}/${repo}` }), ...(number && { issue_number: number }) };
}
