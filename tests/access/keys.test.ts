import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { CATALOGUE } from "../../src/operations/catalogue/catalogue.ts";
import { api as apiAt } from "../support/api.ts";
import { run, sandbox, serve, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";
import { githubWith, REPO, world } from "../support/world.ts";

const ADMIN = { API_KEY: "the-admin-key" };

async function keyed(admin, name: string, more = {}) {
  const { key } = await admin.post("/api/keys", { name, ...more });
  return Object.assign(apiAt(admin.url, { authorization: `Bearer ${key}` }), { key });
}

test("every route checks every role", async () => {
  const { api, clock } = await world(1, ADMIN);
  const adminOnly = [
    "pin_issue",
    "unpin_issue",
    "hold_issue",
    "resume_issue",
    "approve_phase",
    "send_back_phase",
    "pause_granting",
    "resume_granting",
    "merge_pull_request",
    "retry_runner",
    "sync_now",
    "unpark_issue",
    "unpark_repo",
    "init_repo",
    "refresh_repo",
    "add_key",
    "list_keys",
    "revoke_key",
  ];
  const callers = { nobody: apiAt(api.url), admin: await keyed(api, "c", { role: "admin" }) };
  Object.assign(callers, { viewer: await keyed(api, "a", { role: "viewer" }), agent: await keyed(api, "b") });
  for (const { name, route } of CATALOGUE) {
    clock.jump(61_000);
    const statuses = {};
    for (const [role, caller] of Object.entries(callers)) {
      const { http } = await restCaller(caller)(name, { repo: REPO, issue_number: 1, agent_id: "a", unknown: 1 });
      statuses[role] = http;
    }
    const agent = adminOnly.includes(name) ? 403 : 400;
    expect({ name, ...statuses }).toEqual({
      name,
      nobody: 401,
      viewer: route.method === "GET" ? agent : 403,
      agent,
      admin: 400,
    });
  }
});

test("an agent key changes only its own claims, on every transport", async () => {
  const { api } = await world(2, ADMIN);
  const [mine, other] = [await keyed(api, "mine"), await keyed(api, "other")];
  const { claim_id } = await mine.next("a", { request_id: "r" });
  const { call } = await httpMcpClient(`${api.url}/mcp`, { "x-api-key": other.key });
  const posing = {
    name: "release_issue",
    args: { claim_id },
    id: "1",
    caller: { transport: "stdio", role: "admin", scopes: [] },
  };
  const attempts = [
    await other.update(claim_id, "in_progress"),
    await other.next("a", { request_id: "r" }),
    await call("release_issue", { agent_id: "a", repo: REPO, issue_number: 1 }),
    await other.post("/link/call", posing),
  ];
  expect(attempts.map(({ reason }) => reason)).toEqual(Array(4).fill("forbidden"));
  expect((await other.claim("a", REPO, 1)).reason).toBe("already_claimed");
  expect((await mine.update(claim_id, "in_progress")).ok).toBe(true);
  expect((await api.release(claim_id)).ok).toBe(true);
});

test("a key's repo list bounds grants, lists, history, health and events", async () => {
  const { api } = await world(2, ADMIN, (github) => {
    github.addRepo("acme/docs");
    github.addIssue("acme/docs", { title: "Typo" });
  });
  const docs = await keyed(api, "docs", { role: "admin", repos: "acme/docs" });
  const watcher = await docs.watch();
  await api.release((await api.claim("a", REPO, 1)).claim_id);
  const hidden = await api.claim("a", REPO, 2);
  expect((await docs.next("b")).repo).toBe("acme/docs");
  const totals = ["/api/repos", "/api/claims", "/api/history", "/api/claims?agent_id=a"].map(
    async (path) => (await docs.get(path)).total,
  );
  expect(await Promise.all(totals)).toEqual([1, 1, 0, 0]);
  expect(await docs.get("/api/health")).toMatchObject({ total_claims: 1, active_agents: 1 });
  for (const path of [`/api/claims/${hidden.claim_id}`, `/api/issues/${REPO}/1`, `/api/history?repo=${REPO}`]) {
    expect((await docs.get(path)).reason).toBe("repo_not_allowed");
  }
  expect((await docs.post("/api/keys", { name: "wider" })).reason).toBe("forbidden");
  await watcher.count(1);
  expect(watcher.events.map(({ data }) => data.claim.repo)).toEqual(["acme/docs"]);
});

test("the first key ends keyless streams, and a revoked key's streams end with it", async () => {
  const { api } = await world(0);
  const keyless = await api.watch();
  const admin = await keyed(api, "first", { role: "admin" });
  await keyless.ended;
  const watcher = await admin.watch();
  await admin.send("DELETE", "/api/keys/first");
  await watcher.ended;
  expect([(await admin.get("/api/health")).http, (await api.get("/api/health")).http]).toEqual([401, 401]);
});

test("keys are made from the command line, with or without a daemon, and stored hashed", async () => {
  const box = sandbox(await githubWith(1));
  const keys = async (...args) =>
    JSON.parse((await run(box, ["keys", ...args, "--json"], { env: { GITHUB_TOKEN: "" } })).stdout);
  const { key } = await keys("add", "ci", "--role", "viewer", "--repos", "acme/*");
  expect(readFileSync(box.stateFile, "utf8")).not.toContain(key);
  await serve(box);
  const viewer = apiAt(box.url, { "x-api-key": key });
  expect((await viewer.get("/api/repos")).total).toBe(1);
  expect((await keys("add", "CI")).reason).toBe("already_exists");
  expect((await keys("list")).keys).toEqual([
    { name: "ci", role: "viewer", repos: ["acme/*"], created_at: expect.any(String) },
  ]);
  await keys("revoke", "ci");
  expect([(await viewer.get("/api/repos")).http, (await box.api.get("/api/repos")).http]).toEqual([401, 401]);
  expect((await (await stdioClient(box)).call("next_issue", { agent_id: "a" })).ok).toBe(true);
});

test("guessing is throttled, and one misconfigured neighbour shuts nobody out", async () => {
  const { api, clock } = await world(0, ADMIN);
  const named = await keyed(api, "named");
  const attempt = (key) => fetch(`${api.url}/api/health`, { headers: { "x-api-key": key } });
  for (let n = 0; n < 10; n++) expect((await attempt("outdated")).status).toBe(401);
  expect((await attempt("outdated")).headers.get("retry-after")).toBe("60");
  expect((await attempt(ADMIN.API_KEY)).status).toBe(200);
  for (let n = 0; n < 10; n++) await attempt(`guess-${n}`);
  expect([(await attempt(ADMIN.API_KEY)).status, (await attempt(named.key)).status]).toEqual([429, 200]);
  await clock.advance(60_000);
  expect((await attempt(ADMIN.API_KEY)).status).toBe(200);
});

test("with no key, no web page can drive the daemon", async () => {
  const { api, host } = await world(0);
  const statusOf = async (path, headers) => (await fetch(api.url + path, { headers })).status;
  const foreign = [
    { origin: "https://example.com" },
    { origin: "null" },
    { origin: "http://localhost:1" },
    { host: "example.com" },
  ];
  for (const path of ["/healthz", "/api/health", "/sse", "/mcp"]) {
    for (const headers of foreign) expect(await statusOf(path, headers)).toBe(403);
  }
  for (const headers of foreign) {
    const body = JSON.stringify({ agent_id: "page" });
    expect((await fetch(`${api.url}/api/next`, { method: "POST", headers, body })).status).toBe(403);
  }
  expect(await statusOf("/api/health", { origin: `http://localhost:${host.http.port}` })).toBe(200);
});

test("MAX_CLAIMS_PER_AGENT holds under a race", async () => {
  const { api } = await world(20, { MAX_CLAIMS_PER_AGENT: "2" });
  const replies = await Promise.all(
    Array.from({ length: 10 }, (_, n) => (n % 2 ? api.next("a") : api.claim("a", REPO, n + 10))),
  );
  expect(replies.filter(({ reason }) => reason === "claim_limit")).toHaveLength(8);
  const held = replies.find(({ ok }) => ok);
  expect((await api.claim("a", REPO, held.issue_number)).already_yours).toBe(true);
  await api.release(held.claim_id);
  expect((await api.next("a")).ok).toBe(true);
});
