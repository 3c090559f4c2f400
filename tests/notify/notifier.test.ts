import { expect, setDefaultTimeout, test } from "bun:test";
import { createEmulator } from "emulate";
import { parseSettings, secretsOf } from "../../src/daemon/settings.ts";
import { BATCH_MS, LOOK_MS, Notifier } from "../../src/notify/notifier.ts";
import { allowedVariables } from "../../src/runner/agents/environment.ts";
import { needyFleet, PAUSE } from "../needs/fleet.ts";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO, world } from "../support/world.ts";
import { advanceUntil, DOWN } from "../sync/setup.ts";

setDefaultTimeout(60_000);
const SECRET = "/services/T000000001/B000000001/X000000001";
const BATCH = BATCH_MS + LOOK_MS;

async function slack() {
  const seed = { tokens: { reader: { login: "U000000001", scopes: ["channels:history"] } } };
  const emulator = await createEmulator({ service: "slack", port: 0, hostname: "127.0.0.1", seed });
  onCleanup(() => emulator.close());
  async function messages() {
    const request = { method: "POST", headers: { authorization: "Bearer reader" } };
    const body = new URLSearchParams({ channel: "C000000001" });
    const reply = await fetch(`${emulator.url}/api/conversations.history`, { ...request, body });
    return (await reply.json()).messages.map(({ text }) => text).reverse();
  }
  return { url: emulator.url + SECRET, messages };
}

/** A webhook that gives each of `answers` in turn, and then accepts. */
function webhook(...answers) {
  const posts = [];
  const server = Bun.serve({
    port: 0,
    hostname: "127.0.0.1",
    async fetch(request) {
      posts.push({ path: new URL(request.url).pathname, ...(await request.json()) });
      return answers.shift() ?? new Response("ok");
    },
  });
  onCleanup(() => void server.stop(true));
  return { url: server.url.origin + SECRET, posts };
}

/** Makes a notifier's looks by hand, so that each is over before the test goes on. */
function watching(url, { services }, isHost = () => true) {
  const notifier = new Notifier(url, services, isHost);
  return async (ms) => {
    for (let passed = 0; passed < ms; passed += LOOK_MS) await notifier.look();
  };
}

const park = async (api, number, reason = "Which one?") =>
  api.release((await api.claim("ada", REPO, number)).claim_id, { outcome: "needs_human", reason });
const problemsOf = async (api) => (await api.get("/api/health")).problems;

test("a daemon with NOTIFY_URL posts to Slack by itself, and mentions nobody", async () => {
  const { url, messages } = await slack();
  const seed = (github) => github.addIssue(REPO, { title: "<!channel> @here <https://a.example|Log in>" });
  const { api, clock } = await world(0, { NOTIFY_URL: url }, seed);
  await park(api, 1, "Ask <@U1> or @everyone");
  await advanceUntil(clock, async () => (await messages()).length > 0);
  const { issue } = await api.get(`/api/issues/${REPO}/1`);
  expect(await messages()).toEqual([
    `IssueCommand: 1 thing needs you.\n• Needs a human: <${issue.url}|acme/shop#1> ` +
      "“＜!channel＞ ＠here ＜https：//a․example｜Log in＞”. ada released it as needs_human: Ask ＜＠U1＞ or ＠everyone",
  ]);
});

test("a batch is one message, without what was dealt with, and only what comes back is told again", async () => {
  const { url, messages } = await slack();
  const { api, host, clock, github, pull } = await needyFleet();
  const pass = watching(url, host);
  const told = async () => (await messages()).map((text) => text.match(/(?<=• )[^:]+/g));
  await pass(BATCH - LOOK_MS);
  await api.post(`/api/issues/${REPO}/1/unpark`);
  expect(await told()).toEqual([]);
  await pass(10 * BATCH);
  expect(await told()).toEqual([["Runner paused", "Needs a human", "Stale", "Already done", "To review"]]);

  await park(api, 1);
  await pass(LOOK_MS);
  await api.post(`/api/issues/${REPO}/1/unpark`);
  await pass(BATCH);
  expect(await told()).toHaveLength(1);

  for (const draft of [true, false]) {
    clock.jump(1_000);
    github.editIssue(REPO, pull.number, { draft });
    await api.post("/api/sync");
    await pass(BATCH);
  }
  expect((await told()).slice(1)).toEqual([["To review"]]);
});

test("the next host repeats nothing, though it learns of issues and runners late, and posts what is owed", async () => {
  const { url, posts } = webhook();
  const { api, host, restart, github } = await needyFleet();
  await watching(url, host)(BATCH);
  await park(api, 7);
  await host.stop();
  await Bun.$`rm -r ${host.stateFile}.cache`;
  github.fault(DOWN);
  const next = await restart();
  const pass = watching(url, next);
  await pass(BATCH);
  github.clearFaults();
  await next.api.post("/api/sync");
  await next.api.post("/api/runners", PAUSE);
  await pass(5 * BATCH);
  expect(posts.map(({ text }) => text.match(/• /g).length)).toEqual([6, 1]);
  expect(posts[1].text).toContain("acme/shop#7");
});

test("more than one message holds is told in several, each item once", async () => {
  const { url, posts } = webhook();
  const { api, host } = await world(20);
  for (let number = 1; number <= 20; number++) await park(api, number, "x".repeat(300));
  await watching(url, host)(3 * BATCH);
  const named = posts.flatMap(({ text }) => text.match(/#\d+/g));
  expect([posts.length > 1, named.length, new Set(named).size]).toEqual([true, 20, 20]);
});

test("failures back off, honour Retry-After, follow no redirect, and are one problem that keeps the secret", async () => {
  const { url, posts } = webhook(
    new Response(`Cannot POST ${SECRET}`, { status: 500 }),
    new Response("", { status: 307, headers: { location: "/elsewhere" } }),
    new Response("", { status: 404 }),
    new Response("", { status: 429, headers: { "retry-after": "300" } }),
    new Response("", { status: 503, headers: { "retry-after": "Mon, 02 Mar 2026 09:11:00 GMT" } }),
  );
  const { api, host } = await world(1);
  const pass = watching(url, host);
  await park(api, 1);
  await pass(BATCH);
  const waits = [];
  while (posts.length < 6) {
    const [before, problems] = [posts.length, await problemsOf(api)];
    let seconds = 0;
    for (; posts.length === before && seconds < 1_000; seconds += LOOK_MS / 1000) await pass(LOOK_MS);
    waits.push([seconds, ...problems]);
    if (posts.length === before) break;
  }
  const problem = (why) => `Cannot post to NOTIFY_URL: it answered ${why}. It will be tried again.`;
  expect(waits).toEqual([
    [10, problem(500)],
    [20, problem("307, and redirects are not followed")],
    [40, problem("404, so check the address")],
    [300, problem(429)],
    [600, problem(503)],
  ]);
  await pass(BATCH);
  expect([posts.map(({ path }) => path), await problemsOf(api)]).toEqual([Array(6).fill(SECRET), []]);
});

test("a webhook that hangs holds up no claim and no shutdown, and is tried again", async () => {
  const never = new Promise(() => undefined);
  const { url, posts } = webhook(never, never);
  const { api, host, clock } = await world(2, { NOTIFY_URL: url });
  await park(api, 1);
  await advanceUntil(clock, () => posts.length === 1);
  expect((await api.next("bo")).issue_number).toBe(2);
  await advanceUntil(clock, () => posts.length === 2);
  expect(await problemsOf(api)).toEqual([expect.stringContaining("it did not answer in 10 seconds")]);
  await host.stop();
});

test("nothing is posted by a host that has lost its lease, or for a runner that is trying again", async () => {
  const { url, posts } = webhook();
  const { api, host } = await world(1);
  await api.post("/api/runners", { ...PAUSE, retry_seconds: 0 });
  await watching(url, host)(2 * BATCH);
  await api.post("/api/runners", PAUSE);
  await watching(url, host, () => false)(2 * BATCH);
  expect(posts).toEqual([]);
  await watching(url, host)(BATCH);
  expect(posts).toHaveLength(1);
});

test("the address is kept from errors, doctor and agents", async () => {
  const { url } = webhook();
  const box = sandbox(await githubWith(1), { NOTIFY_URL: url });
  const bad = await run(box, ["serve"], { env: { NOTIFY_URL: `hooks.example${SECRET}` } });
  expect(bad.stderr).toContain("NOTIFY_URL takes an http or https URL");
  await serve(box);
  await until(async () => (await box.api.get("/api/health")).status === "ok");
  const doctor = await run(box, ["doctor"], { env: { NOTIFY_URL: `${url}2` } });
  expect(bad.stderr + doctor.stdout + doctor.stderr).not.toContain(SECRET);
  const secrets = secretsOf(parseSettings({ NOTIFY_URL: url }));
  const given = allowedVariables({ env: { NOTIFY_URL: url, HOOK: url }, passEnv: ["HOOK"], secrets }, []);
  expect(JSON.stringify(given)).not.toContain(SECRET);
});

test("with a proxy set, a webhook on this machine is posted to directly, and any other through the proxy", async () => {
  const [near, proxy] = [webhook(), webhook()];
  const script = `
    import { post } from ${JSON.stringify(import.meta.resolve("../../src/notify/webhook.ts"))};
    import { systemClock } from ${JSON.stringify(import.meta.resolve("../../src/util/clock.ts"))};
    await post("${near.url}", "near", systemClock, new AbortController().signal);
    await post("http://hooks.example/far", "far", systemClock, new AbortController().signal);`;
  const env = { HTTP_PROXY: new URL(proxy.url).origin };
  expect(await Bun.spawn([process.execPath, "-e", script], { env }).exited).toBe(0);
  expect([near, proxy].map(({ posts }) => posts.map(({ text }) => text))).toEqual([["near"], ["far"]]);
});
