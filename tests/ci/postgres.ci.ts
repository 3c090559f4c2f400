import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { StorageError } from "../../src/claims/state-store.ts";
import { Database } from "../../src/storage/postgres/database.ts";
import { Lease } from "../../src/storage/postgres/lease.ts";
import { migrate } from "../../src/storage/postgres/migrations.ts";
import { PostgresStore } from "../../src/storage/postgres/postgres-store.ts";
import { POSTGRES_CHAOS } from "../chaos/postgres-cluster.ts";
import { runChaos } from "../chaos/run.ts";
import { sampleClaim, storeSuite } from "../storage/store-suite.ts";
import { api as apiAt, until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { cuttableLink } from "../support/cuttable-link.ts";
import { fillEveryTable } from "../support/full-state.ts";
import { run, sandbox, serve, stdioClient } from "../support/processes.ts";
import { httpMcpClient } from "../support/transports.ts";
import { githubWith, REPO } from "../support/world.ts";
import { leaseHolder, memberBox } from "./daemons.ts";
import { startPostgres } from "./postgres.ts";

/** Each `open` is a new epoch, as if the last host's lease had run out. */
async function stores() {
  const postgres = await startPostgres();
  const database = new Database(postgres.url);
  onCleanup(() => database.close());
  await migrate(database);
  async function open(url = postgres.url) {
    const epoch = await new Lease(database, 0).acquire({ id: "test", kind: "daemon", url: "", source: "", guards: [] });
    const store = await PostgresStore.open(url, epoch);
    onCleanup(() => store.close());
    return store;
  }
  return { postgres, open };
}

storeSuite("PostgreSQL", stores);

test("a replaced host stores nothing, and the index refuses a second holder", async () => {
  const { postgres, open } = await stores();
  const [replaced, present] = [await open(), await open()];
  await expect(replaced.commit([{ claim: sampleClaim(1) }])).rejects.toThrow("another daemon has taken over");
  await present.commit([{ claim: sampleClaim(2, { agent_id: "half \ud83d" }) }]);
  await expect(present.commit([{ claim: sampleClaim(2, { claim_id: "second" }) }])).rejects.toThrow("one_holder");
  expect([...(await postgres.query("SELECT claim_id, status FROM issuecommand.claims"))]).toEqual([
    { claim_id: "claim-2", status: "claimed" },
  ]);
  expect((await open()).state.claims.get("claim-2").agent_id).toBe("half \ud83d");
});

test.each([
  ["replies", 2],
  ["all", 1],
])("a commit on a link that loses %s is settled from the database first", async (loses, claims) => {
  const { postgres, open } = await stores();
  const link = await cuttableLink(postgres.port);
  const store = await open(postgres.url.replace(`${postgres.port}`, `${link.port}`));
  await store.commit([{ claim: sampleClaim(1) }]);
  link.loses = loses;
  await expect(store.commit([{ claim: sampleClaim(2) }])).rejects.toBeInstanceOf(StorageError);
  await expect(store.commit([{ claim: sampleClaim(3) }])).rejects.toBeInstanceOf(StorageError);
  await expect(store.history({ limit: 1 })).rejects.toBeInstanceOf(StorageError);
  link.mend();
  await until(() => store.problems().length === 0);
  expect([store.state.claims.size, (await open()).state.claims.size]).toEqual([claims, claims]);
});

/** Daemons that start together on an empty database. */
async function cluster(count: number, issues: number, settings = {}) {
  const [postgres, github] = [await startPostgres(), await githubWith(issues)];
  const box = sandbox(github, { LEASE_SECONDS: "2", ...settings });
  const members = Array.from({ length: count }, () => memberBox(box, postgres.url));
  const start = async (member) => Object.assign(member, { running: await serve(member) });
  await Promise.all(members.map(start));
  const host = () => until(() => leaseHolder(postgres, members));
  const standby = async () => ((holder) => members.find((member) => member !== holder))(await host());
  return { postgres, github, box, members, start, host, standby };
}

test("any daemon serves every transport, with the caller's own key, and relays events", async () => {
  const { members, standby, host, box, postgres } = await cluster(3, 9, { API_KEY: "the-admin-key" });
  const { api, url } = await standby();
  const stream = await api.watch();
  const { key } = await api.post("/api/keys", { name: "bot" });
  const headers = { "x-api-key": key };
  const grants = await Promise.all([
    ...members.map((member) => member.api.next("rest")),
    ...["/mcp", "/sse"].map(async (path) =>
      (await httpMcpClient(url + path, headers)).call("next_issue", { agent_id: path }),
    ),
    (await stdioClient(memberBox(box, postgres.url))).call("next_issue", { agent_id: "stdio" }),
  ]);
  expect(grants.map((grant) => grant.issue_number).sort()).toEqual([1, 2, 3, 4, 5, 6]);
  await stream.count(6);
  expect([
    (await apiAt(url, headers).release(grants[0].claim_id)).http,
    (await apiAt(url).get("/api/claims")).http,
  ]).toEqual([403, 401]);
  await (await host()).api.send("DELETE", "/api/keys/bot");
  expect((await apiAt(url, headers).get("/api/claims")).http).toBe(401);
  expect((await run(memberBox(box, postgres.url), ["serve"], { env: { API_KEY: "" } })).stderr).toContain(
    "The host has API_KEY",
  );
});

test("a relayed request does nothing in any tenure but the one that it was meant for", async () => {
  const { host, postgres } = await cluster(1, 2);
  const { url, api } = await host();
  const [{ epoch, peer_key }] = await postgres.query("SELECT epoch, peer_key FROM issuecommand.lease");
  const relayedTo = (meant: number) =>
    apiAt(url, {
      "x-issuecommand-relay": JSON.stringify([peer_key, crypto.randomUUID(), false, "127.0.0.1"]),
      "x-issuecommand-epoch": `${meant}`,
    }).next("a");
  expect(await relayedTo(Number(epoch) + 1)).toMatchObject({ message: "This daemon is not the host." });
  expect((await api.get("/api/claims")).claims).toEqual([]);
  expect(await relayedTo(Number(epoch))).toMatchObject({ ok: true, issue_number: 1 });
});

test.each(["SIGKILL", "SIGSTOP"])(
  "after %s a call just waits, the mirror is warm, and event ids go on",
  async (signal) => {
    const { github, host, standby } = await cluster(2, 3);
    const [first, second] = [await host(), await standby()];
    await first.api.post("/api/sync");
    const held = await first.api.next("a", { request_id: "r" });
    github.fault({ kind: "hang" }, { when: ({ query }) => query.state === "open" });
    first.running.child.kill(signal);

    expect((await second.api.next("a", { request_id: "r" })).claim_id).toBe(held.claim_id);
    const stream = await second.api.watch();
    await second.api.claim("b", REPO, 1, { force: true, reason: "It is urgent" });
    await stream.count(2);
    expect(stream.events.map(({ id }) => id)).toEqual([2, 3]);
    if (signal === "SIGKILL") return;
    const stale = first.api.claim("a", REPO, 1);
    first.running.child.kill("SIGCONT");
    expect(await stale).toMatchObject({ reason: "already_claimed", owner_agent_id: "b" });
  },
);

test("a rolling upgrade fails no call", async () => {
  const { members, start, host } = await cluster(3, 300, { MAX_ATTEMPTS: "0" });
  // As a load balancer does, callers leave a daemon before it is stopped.
  const inService = new Set(members);
  const underWay = new Map(members.map((member) => [member, 0]));
  const failures = [];
  let [calls, isOver] = [0, false];
  async function call(send) {
    const member = [...inService][calls++ % inService.size];
    underWay.set(member, underWay.get(member) + 1);
    const reply = await send(member.api).catch((error) => ({ error }));
    underWay.set(member, underWay.get(member) - 1);
    if (!reply.ok) failures.push(reply);
    return reply;
  }
  const agents = Array.from({ length: 8 }, async (_, index) => {
    while (!isOver)
      await call((api) => api.next(`agent-${index}`)).then(({ claim_id }) => call((api) => api.release(claim_id)));
  });
  for (let round = 0; round < 3; round++) {
    const leaving = await host();
    inService.delete(leaving);
    await until(() => underWay.get(leaving) === 0);
    expect(await leaving.running.stop()).toBe(0);
    inService.add(await start(leaving));
  }
  isOver = true;
  await Promise.all(agents);
  expect([
    failures,
    (await members[0].api.get("/api/history")).total,
    (await members[0].api.get("/api/claims")).total,
  ]).toEqual([[], calls / 2, 0]);
});

test("a call that is waiting on a daemon that stops is answered", async () => {
  const { host, standby, github } = await cluster(3, 0, { FRESHNESS_SECONDS: "0" });
  for (const leaving of [await standby(), await host()]) {
    await leaving.api.post("/api/sync");
    const asked = github.requests.length;
    const waiting = leaving.api.next("a", { repo: REPO, wait_seconds: 50 });
    await until(() => github.requests.length > asked);
    await leaving.running.stop();
    expect((await waiting).reason).toBe("no_ready_issue");
  }
});

test("while the database is away changes are refused and /healthz fails, and all recovers by itself", async () => {
  const { postgres, members } = await cluster(2, 3);
  const { claim_id } = await members[0].api.next("a");
  await postgres.stop("SIGQUIT");
  for (const { api } of members) {
    expect((await api.next("b")).reason).toBe("storage_unavailable");
    await until(async () => (await api.get("/healthz")).http === 503);
  }
  await postgres.start();
  for (const { api } of members)
    await until(async () => (await api.update(claim_id, "in_progress")).ok && (await api.get("/healthz")).ok);
  expect((await members[1].api.get("/api/claims")).total).toBe(1);
});

test("a daemon that cannot reach the host fails /healthz and says why, until it can", async () => {
  const { postgres, box, start } = await cluster(0, 1);
  const [host, other] = [memberBox(box, postgres.url), memberBox(box, postgres.url)];
  const link = await cuttableLink(Number(host.env.HTTP_PORT));
  host.env.ADVERTISE_URL = `http://127.0.0.1:${link.port}`;
  link.loses = "all";
  await start(host);
  await until(async () => (await host.api.get("/healthz")).ok);
  await start(other);
  await until(() => other.running.stdout.includes("Cannot reach the host"));
  expect((await other.api.get("/healthz")).http).toBe(503);
  link.mend();
  await until(async () => (await other.api.get("/healthz")).ok);
  expect((await other.api.next("a")).ok).toBe(true);
});

test("with no daemon a command hosts, a daemon takes over from a copy, and a wrong database is named", async () => {
  const { url } = await startPostgres();
  const box = sandbox(await githubWith(2));
  expect((await run(memberBox(box, url), ["next", "--agent", "a"])).code).toBe(0);
  const copy = await stdioClient(memberBox(box, url));
  const daemon = await serve(memberBox(box, url));
  await until(async () => (await copy.call("system_health")).pid === daemon.child.pid);
  expect((await copy.call("next_issue", { agent_id: "b" })).issue_number).toBe(2);
  const wrong = await run(memberBox(box, `${url.replace("postgres@", "postgres:hunter2-secret@")}x`), ["serve"]);
  expect([
    wrong.code,
    wrong.stderr.includes("does not exist"),
    (wrong.stdout + wrong.stderr).includes("hunter2"),
  ]).toEqual([1, true, false]);
});

test("file to PostgreSQL to file gives back the same state", async () => {
  const postgres = await startPostgres();
  const github = await githubWith(4);
  const [first, last] = [sandbox(github), sandbox(github)];
  const middle = memberBox(sandbox(github), postgres.url);
  const { daemon, key, claim_id } = await fillEveryTable(first, github);
  await daemon.stop();

  const dumps = [];
  for (const [from, to] of [[first, middle], [middle, last], [last]]) {
    const path = join(from.home, "dump.jsonl");
    expect((await run(from, ["state", "export", path])).code).toBe(0);
    dumps.push(readFileSync(path, "utf8"));
    if (to)
      expect([
        (await run(to, ["state", "import", path])).code,
        (await run(to, ["state", "import", path])).stderr,
      ]).toEqual([0, expect.stringContaining("not empty")]);
  }
  expect(dumps.slice(1)).toEqual([dumps[0], dumps[0]]);
  await serve(middle);
  expect((await apiAt(middle.url, { "x-api-key": key }).update(claim_id, "in_progress")).ok).toBe(true);
  expect((await run(middle, ["state", "import", join(first.home, "dump.jsonl")])).stderr).toContain(
    "Stop it before importing",
  );

  await postgres.query("INSERT INTO issuecommand.migrations (version) VALUES (99)");
  expect((await run(memberBox(middle, postgres.url), ["serve"])).stderr).toContain("from a newer IssueCommand");
});

test("three daemons under every fault break no guarantee", async () => {
  const { history, tally, violations } = await runChaos({ ...POSTGRES_CHAOS, seed: 1, kills: 8, calls: 5_000 });
  expect(violations).toEqual([]);
  expect([history.stored.length > 100, tally.database_restart > 0]).toEqual([true, true]);
}, 300_000);
