import { expect, test } from "bun:test";
import { api as apiAt, until } from "../support/api.ts";
import { sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO, world } from "../support/world.ts";
import { advanceUntil, DOWN, outboxEmpty } from "./setup.ts";

const FRESH = { FRESHNESS_SECONDS: "0" };

async function failAt(api, times: number) {
  for (let attempt = 0; attempt < times; attempt++) await api.release((await api.next(`agent-${attempt}`)).claim_id);
}

test("a loop of next and release moves on at the second call, and ends", async () => {
  const { api } = await world(6, {}, (github) => github.editIssue(REPO, 6, { labels: ["P0"] }));
  const taken = [];
  for (let grant = await api.next("a"); grant.ok; grant = await api.next("a")) {
    taken.push(grant.issue_number);
    await api.release(grant.claim_id);
  }
  expect(taken.slice(0, 7)).toEqual([6, 1, 2, 3, 4, 5, 6]);
  expect(taken).toHaveLength(18);
  expect(await api.next("a")).toMatchObject({ reason: "no_ready_issue", skipped: { parked: 6 } });
});

test("the next holder hears of earlier attempts, across a restart, and their pull request holds nothing", async () => {
  const { api, github, host, restart } = await world(2, FRESH);
  const { claim_id } = await api.next("first");
  const pr_url = `https://github.example/${REPO}/pull/${github.addPull(REPO, { body: "Fixes #1" }).number}`;
  await api.update(claim_id, "in_progress", { note: "The cause is in the tax table." });
  await api.update(claim_id, "pr_submitted", { pr_url });
  await api.release(claim_id, { reason: "Out of context" });
  await host.stop();
  expect(await (await restart()).api.next("second", { repo: REPO })).toMatchObject({
    issue_number: 1,
    previous_attempts: [
      { agent_id: "first", reason: "Out of context", last_note: "The cause is in the tax table.", pr_url },
    ],
  });
});

test("a parked issue comes back, with a fresh count, by an edit or an unpark but not by a comment", async () => {
  const { api, github, clock } = await world(1, { ...FRESH, MAX_ATTEMPTS: "2", CLAIM_LABEL: "taken" });
  for (const revive of [
    () => github.editIssue(REPO, 1, { body: "Clearer now" }),
    () => api.post(`/api/issues/${REPO}/1/unpark`),
    () => undefined,
  ]) {
    await failAt(api, 2);
    await advanceUntil(clock, outboxEmpty(api));
    github.addComment(REPO, 1, "Any news?");
    expect((await api.next("c", { repo: REPO })).skipped).toEqual({ parked: 1 });
    await revive();
  }
  expect((await api.get("/api/history")).total).toBe(6);
});

test("force takes an issue from its holder, for an admin with a reason, and both claims say so", async () => {
  const { api } = await world(1, { API_KEY: "the-admin-key" });
  const agent = apiAt(api.url, { "x-api-key": (await api.post("/api/keys", { name: "bot" })).key });
  const first = await agent.next("first");
  expect((await agent.claim("second", REPO, 1, { force: true, reason: "x" })).http).toBe(403);
  expect((await api.claim("second", REPO, 1, { force: true })).field).toBe("reason");
  const second = await api.claim("second", REPO, 1, { force: true, reason: "It is urgent" });
  expect((await api.record(first.claim_id)).status_history.at(-1)).toMatchObject({
    status: "released",
    note: "Taken by second: It is urgent",
  });
  expect((await api.record(second.claim_id)).status_history[0].note).toBe("Taken from first: It is urgent");
  expect((await agent.update(first.claim_id, "in_progress")).reason).toBe("claim_ended");
});

test("wait_seconds is answered by a release, by a new issue, or at its end", async () => {
  const { api, github, clock } = await world(1);
  const answerTo = async (event) => {
    let answer: unknown;
    void api.next("waiter", { repo: REPO, wait_seconds: 50 }).then((reply) => {
      answer = reply;
    });
    await api.get("/api/health");
    await event();
    return advanceUntil(clock, () => answer);
  };
  const { claim_id } = await api.next("first");
  expect((await answerTo(() => api.release(claim_id))).issue_number).toBe(1);
  expect((await answerTo(() => github.addIssue(REPO))).issue_number).toBe(2);
  const before = clock.now();
  expect((await answerTo(() => undefined)).reason).toBe("no_ready_issue");
  expect(clock.now() - before).toBeGreaterThanOrEqual(50_000);
  expect((await api.next("a", { wait_seconds: 51 })).field).toBe("wait_seconds");
});

test("nothing is claimed for a waiting caller who has gone", async () => {
  const { api, github } = await world(1, FRESH);
  const { claim_id } = await api.next("first");
  const gone = new AbortController();
  const asked = github.requests.length;
  const body = JSON.stringify({ agent_id: "gone", repo: REPO, wait_seconds: 50 });
  const waiting = fetch(`${api.url}/api/next`, { method: "POST", body, signal: gone.signal }).catch(() => "aborted");
  await until(() => github.requests.length > asked);
  gone.abort();
  expect(await waiting).toBe("aborted");
  await api.get("/api/health");
  await api.release(claim_id);
  expect((await api.next("third")).issue_number).toBe(1);
});

test("the claim label is on while an issue is claimed, however the claim ends", async () => {
  const { api, github, clock } = await world(3, {
    CLAIM_LABEL: "agent: working",
    CLAIM_TIMEOUT_MINUTES: "1",
    STALE_AUTO_RELEASE_MINUTES: "1",
  });
  const labels = () => [1, 2, 3].map((number) => github.issue(REPO, number).labels.join());
  const grants = [await api.next("a"), await api.next("b"), await api.next("c")];
  await until(outboxEmpty(api));
  expect(labels()).toEqual(Array(3).fill("agent: working"));
  await api.release(grants[0].claim_id);
  await api.finish(grants[1].claim_id);
  await advanceUntil(clock, () => labels().join("") === "", 15_000);
  expect(github.writes.filter(({ method }) => method === "DELETE")).toHaveLength(3);
});

test("the claim label comes off after a crash, even with the setting gone", async () => {
  const github = await githubWith(1);
  const box = sandbox(github);
  const daemon = await serve(box, { env: { CLAIM_LABEL: "taken" } });
  const { claim_id } = await box.api.next("a");
  await until(outboxEmpty(box.api));
  github.fault(DOWN);
  await box.api.release(claim_id);
  await daemon.stop("SIGKILL");
  expect(github.issue(REPO, 1).labels).toEqual(["taken"]);
  github.clearFaults();
  await serve(box);
  await until(() => github.issue(REPO, 1).labels.length === 0);
});

test("background work leaves a fifth of the quota, which callers may still use", async () => {
  const { api, github, clock } = await world(1, { SYNC_INTERVAL_MINUTES: "1" }, (github) => {
    github.quota.limit = 100;
    for (let repo = 0; repo < 10; repo++) github.addRepo(`acme/repo-${repo}`);
  });
  for (let minute = 0; minute < 12; minute++) {
    for (let repo = 0; repo < 10; repo++) github.addIssue(`acme/repo-${repo}`);
    await clock.advance(60_000);
    await api.post("/api/sync");
  }
  expect(github.quota.remaining()).toBeWithin(20, 30);
  expect((await api.get("/api/health")).problems.join()).toContain("kept for agents");
  github.addIssue(REPO, { labels: ["P0"] });
  expect((await api.next("a", { repo: REPO })).issue_number).toBe(2);
});
