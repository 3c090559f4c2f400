import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { createApp, isAppPath } from "./app-routes.ts";
import { catalogRoutes } from "./catalog-routes.ts";
import { commentRoutes } from "./comment-routes.ts";
import { badCredentials, createFaults, type LoggedRequest, quotaSpent, refusalFor } from "./faults.ts";
import { feedRoutes } from "./feed-routes.ts";
import { issueRoutes } from "./issue-routes.ts";
import { labelRoutes } from "./label-routes.ts";
import { type LimitHit, secondaryLimit } from "./limits.ts";
import { linkRoutes } from "./link-routes.ts";
import { projectRoutes } from "./project-routes.ts";
import { createProjectStore } from "./project-store.ts";
import { checkAt, pullRoutes } from "./pull-routes.ts";
import type { Site } from "./replies.ts";
import { repoRoutes } from "./repo-routes.ts";
import { createStore } from "./store.ts";
import { createTokens, denialFor, type FakeToken, type TokenFields } from "./tokens.ts";

export type { Fault, FaultOptions, LoggedRequest } from "./faults.ts";
export type { FakeIssue, FakeRepo, IssueFields } from "./store.ts";

export interface FakeGitHubOptions {
  token?: string;
  login?: string;
  /** What else is true of that token. Default: a classic one that reaches every repo. */
  tokenFields?: TokenFields;
  /** Enforces the secondary limits: requests in flight, points a minute and new content. Default: true. */
  strict?: boolean;
  /** `/api/v3` for an Enterprise server. */
  basePath?: string;
  /** Gives timestamps, the `Date` header and rate-limit times. Default: the system's. */
  clock?: { now(): number };
  /** Requests an hour. Default: 5,000. */
  quota?: number;
  /** Real time added to every reply. */
  latencyMs?: number;
  /** Is told of each request and its reply, unless a fault met it. */
  onExchange?: (exchange: Exchange) => void;
}

export interface Exchange extends LoggedRequest {
  status: number;
  sent: string;
  answered: string;
}

export type FakeGitHub = Awaited<ReturnType<typeof startFakeGitHub>>;

/** A stateful GitHub on loopback. It uses node:http, which can drop a connection in the middle of a body. */
export async function startFakeGitHub(options: FakeGitHubOptions = {}) {
  const { token = "fake-github-token", login = "issue-bot", basePath = "", clock = Date, strict = true } = options;
  let latencyMs = options.latencyMs ?? 0;
  const now = () => clock.now();
  const faults = createFaults();
  const tokens = createTokens(now, login);
  const first = tokens.add(token, { quota: options.quota, ...options.tokenFields });
  const limitsHit: LimitHit[] = [];
  const requests: LoggedRequest[] = [];
  const writeTimes: number[] = [];

  const server = createServer((incoming, outgoing) => void serve(incoming, outgoing).catch(() => outgoing.destroy()));
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const logRequests: Record<string, string>[] = [];
  const logHost = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const [, repoId, id] = new URL(request.url).pathname.split("/");
      const repo = site.store.reposById.get(Number(repoId));
      // Another test's copy may still be calling a host that had this port.
      if (!repo) return new Response(null, { status: 404 });
      logRequests.push(request.headers.toJSON());
      return new Response(checkAt(repo, id).log);
    },
  });
  const site: Site = { api: origin + basePath, logs: logHost.url.origin, tokens, store: createStore(now), writes: [] };
  const projects = createProjectStore(site.store, now);
  const app = repoRoutes(site, [
    issueRoutes(site),
    commentRoutes(site),
    labelRoutes(site),
    catalogRoutes(site),
    linkRoutes(site),
    pullRoutes(site),
  ])
    .route("/", feedRoutes(site))
    .route("/", projectRoutes(site, projects));
  const githubApp = createApp(site, now);

  function limitFor({ value, quota, limits }: FakeToken, { method, path, time }: LoggedRequest) {
    const hit = quota.remaining() === 0 ? { limit: "quota" as const, waitMs: 0 } : strict && limits.admit(method);
    if (!hit) return undefined;
    limitsHit.push({ limit: hit.limit, token: value, method, path, time });
    if (hit.limit === "quota") return quotaSpent(quota.resetAt);
    return secondaryLimit(hit.limit.startsWith("content"), Math.ceil(hit.waitMs / 1000));
  }

  async function apply(request: LoggedRequest, url: URL, body: string, token?: FakeToken) {
    const { method, path, headers } = request;
    if (isAppPath(path)) return githubApp.routes.fetch(new Request(origin + path + url.search, { method, headers }));
    if (!token) return badCredentials();
    if (!url.pathname.startsWith(`${basePath}/`)) return Response.json({ message: "Not Found" }, { status: 404 });
    const refusal = limitFor(token, request);
    if (refusal) return refusal;
    const inner = new Request(origin + path + url.search, { method, headers, body: body || null });
    const reply = denialFor(token, path) ?? (await app.fetch(inner, { token }));
    if (reply.status !== 304) token.quota.used++;
    while (writeTimes.length < site.writes.length) writeTimes.push(performance.now());
    return reply;
  }

  async function serve(incoming: IncomingMessage, outgoing: ServerResponse) {
    const url = new URL(origin + incoming.url);
    const sent = await text(incoming);
    const request: LoggedRequest = {
      method: incoming.method ?? "GET",
      path: url.pathname.slice(basePath.length),
      query: Object.fromEntries(url.searchParams),
      headers: { ...incoming.headers } as Record<string, string>,
      time: now(),
    };
    requests.push(request);
    const armed = faults.take(request);
    const fault = armed?.fault;
    if (fault?.kind === "hang") return armed?.reached.resolve();

    const token = tokens.find(request.headers.authorization);
    if (token) token.limits.inFlight++;
    let reply = refusalFor(fault, now()) ?? (await apply(request, url, sent, token));
    if (fault?.kind === "fail_after_write") {
      reply = Response.json({ message: "Server Error" }, { status: fault.status ?? 502 });
    }
    const body = Buffer.from(await reply.arrayBuffer());
    const headers = {
      date: new Date(now()).toUTCString(),
      ...(reply.status !== 401 && token?.quota.headers()),
      ...(reply.status !== 401 && token?.scopes && { "x-oauth-scopes": token.scopes.join(", ") }),
      ...Object.fromEntries(reply.headers),
      "content-length": body.length,
    };
    if (!fault) options.onExchange?.({ ...request, status: reply.status, sent, answered: body.toString() });
    armed?.reached.resolve();
    if (fault?.kind === "hold") await armed?.cleared.promise;
    if (latencyMs > 0) await Bun.sleep(latencyMs);

    if (token) token.limits.inFlight--;
    request.status = reply.status;
    outgoing.writeHead(reply.status, headers);
    if (fault?.kind === "cut_off") outgoing.write(body.subarray(0, body.length / 2), () => outgoing.destroy());
    else outgoing.end(body);
  }

  return {
    url: site.api,
    token,
    login: first.login,
    /** Returns the token, whose `quota` is its account's. */
    addToken: tokens.add,
    revokeToken: tokens.revoke,
    app: githubApp.controls,
    /** Every request that a limit refused. Faults are not among them. */
    limitsHit,
    strict,
    ...site.store,
    ...projects,
    /** Every request, in order of arrival. */
    requests,
    /** The headers of each request to the host of the job logs. */
    logRequests,
    /** Every write that took effect, whatever its sender was told. */
    writes: site.writes,
    /** When each took effect, by the monotonic clock. */
    writeTimes,
    /** The first token's. */
    quota: first.quota,
    fault: faults.add,
    clearFaults: faults.clear,
    setLatency(ms: number) {
      latencyMs = ms;
    },
    async stop() {
      faults.clear();
      await logHost.stop(true);
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
