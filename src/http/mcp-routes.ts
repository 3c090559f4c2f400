import type { Context, Hono } from "hono";
import * as z from "zod";
import type { Caller } from "../access/caller.ts";
import { readMessage, readMessageOrBatch } from "../mcp/json-rpc.ts";
import type { McpSession } from "../mcp/mcp-server.ts";
import { answerStateless, connectLegacy, type LegacyConnection, SESSION_HEADER } from "../mcp/over-http.ts";
import { SessionCalls } from "../mcp/session-calls.ts";
import { toolsets } from "../operations/input/fields.ts";
import { parseInput } from "../operations/input/input.ts";
import { type Outcome, refuse } from "../util/refusal.ts";
import { decodeText } from "../util/text-file.ts";
import { readBody } from "./body.ts";
import type { Backend, HttpEnv } from "./http-env.ts";
import { passageOf, triesOf } from "./passage.ts";
import { badRequest, respond } from "./respond.ts";
import type { Streams } from "./sse.ts";
import { frame } from "./watcher.ts";

const toolsetsQuery = z.object({ toolsets });

/** MCP over HTTP: stateless at `/mcp`, and the older protocol on `/sse`, beside the claim events. */
export function mountMcp(app: Hono<HttpEnv>, backend: Backend, streams: Streams): void {
  /** By session id and key, so that nobody can speak on another key's stream. */
  const legacy = new Map<string, () => Promise<LegacyConnection>>();

  const sessions = new SessionCalls();

  function sessionOf(c: Context<HttpEnv>, transport: "mcp" | "sse", connection?: string): Outcome<McpSession> {
    const query = parseInput(toolsetsQuery, { toolsets: c.req.query("toolsets") });
    if (!query.ok) return query;
    const link = connection === undefined ? undefined : transport === "sse" ? "stream" : "session";
    const caller: Caller = { ...c.var.caller, transport, connection, link };
    let calls = 0;
    // A stream's calls come in requests of their own, and none is ever sent again.
    const invoke: McpSession["invoke"] = (name, args, signal) =>
      backend.invoke(name, args, { caller, signal, ...(transport === "mcp" && triesOf(c.req.raw, calls++)) });
    return { ok: true, invoke, toolsets: query.input.toolsets ?? backend.settings.TOOLSETS };
  }

  app.delete("/mcp", (c) => {
    const connection = connectionOf(c);
    if (connection === undefined) return c.notFound();
    backend.connections.end(connection);
    return respond({ ok: true });
  });

  app.post("/mcp", async (c) => {
    const connection = connectionOf(c);
    const session = sessionOf(c, "mcp", connection);
    if (!session.ok) return respond(session);
    const body = await readBody(c.req.raw);
    if (!body.ok) return respond(body);
    const read = readMessageOrBatch(decodeText(body.bytes).text);
    if (!read.ok) return badRequest(read.rejection);
    c.env.timeout(c.req.raw, 0);
    return answerStateless({ ...session, connection }, c.req.raw, read.message, sessions);
  });

  app.get("/sse", (c) => {
    const id = crypto.randomUUID();
    const session = sessionOf(c, "sse", id);
    if (!session.ok) return respond(session);
    const opened = streams.openForEvents(c);
    if (!opened.ok) return respond(opened);
    const { watcher } = opened;
    const name = `${id} ${c.var.caller.key}`;
    // Most streams only watch, so a server is made at the first message.
    let connection: Promise<LegacyConnection> | undefined;
    legacy.set(name, () => {
      connection ??= connectLegacy(session, (json) => watcher.send(frame("message", json)));
      return connection;
    });
    const close = backend.connections.open(id, "stream");
    // A relayed stream also ends when the daemon in between goes, and its client then comes back under another id.
    const isRelayed = passageOf(c.req.raw)?.address !== undefined;
    watcher.ended.listen(() => {
      legacy.delete(name);
      close({ isUncertain: isRelayed });
      void connection?.then((open) => open.close());
    });
    watcher.send(frame("endpoint", `/messages?sessionId=${id}`));
    return opened.response;
  });

  app.post("/messages", async (c) => {
    const connect = legacy.get(`${c.req.query("sessionId")} ${c.var.caller.key}`);
    if (!connect) return respond(refuse("not_found", "That stream has ended. Connect to /sse again."));
    const body = await readBody(c.req.raw);
    if (!body.ok) return respond(body);
    const read = readMessage(decodeText(body.bytes).text);
    if (!read.ok) return badRequest(read.rejection);
    (await connect()).receive(read.message);
    return respond({ ok: true }, { status: 202 });
  });
}

/** Any session id is taken at its word, but only together with the key that it comes with. */
function connectionOf(c: Context<HttpEnv>): string | undefined {
  const id = c.req.header(SESSION_HEADER);
  return id ? Bun.SHA256.hash(`${c.var.caller.key} ${id}`, "hex").slice(0, 32) : undefined;
}
