import { expect, test } from "bun:test";
import { urlOf } from "../lifecycle/setup.ts";
import { until } from "../support/api.ts";
import { REPO, world } from "../support/world.ts";
import { advanceUntil, DOWN, isWrite, offered, outboxEmpty, statusOf } from "../sync/setup.ts";

const readsIssues = ({ path }) => /\/issues(\/\d+)?$/.test(path);
const readsEvents = ({ path }) => path.endsWith("/events");

function closeAndReopen({ github, clock }) {
  clock.jump(2_000);
  github.closeIssue(REPO, 1);
  clock.jump(2_000);
  github.reopenIssue(REPO, 1);
  clock.jump(2_000);
}

/** A host that has only its cache, from before a close and a reopen, grants the issue. GitHub shows it no issue yet. */
async function grantedFromOldCache(settings = {}) {
  const made = await world(1, settings);
  await made.host.stop();
  closeAndReopen(made);
  const outage = made.github.fault(DOWN, { when: readsIssues });
  const host = await made.restart();
  const grant = await host.api.claim("a", REPO, 1);
  expect(grant.warnings).toEqual([expect.stringContaining("is old")]);
  return { ...made, host, api: host.api, grant, outage };
}

async function submit({ api, github }, { claim_id }) {
  const pull = github.addPull(REPO);
  await api.update(claim_id, "in_progress");
  await api.update(claim_id, "pr_submitted", { pr_url: urlOf(pull) });
  return pull;
}

/** The same, and then a merge finishes the work, be it the holder's or what a released claim left behind. */
async function finishedOnOldCache(settings = {}, whose = "holder") {
  const made = await grantedFromOldCache(settings);
  const { api, github, grant } = made;
  const pull = await submit(made, grant);
  if (whose === "left") await api.release(grant.claim_id);
  const { claim_id } = whose === "left" ? await api.claim("b", REPO, 1) : grant;
  github.mergePull(REPO, pull.number);
  await api.post("/api/sync");
  expect(await statusOf(api, { claim_id })).toBe("closed");
  return made;
}

test.each(["holder", "left"])("a reopen between a merged part and the rest cancels no close (%s)", async (whose) => {
  const made = await world(1);
  const { api, github, clock } = made;
  const { claim_id } = await api.next("a");
  const [part, rest] = ["Part of #1", "Closes #1"].map((body) => github.addPull(REPO, { body }));
  await api.update(claim_id, "in_progress");
  for (const pull of [part, rest]) await api.update(claim_id, "pr_submitted", { pr_url: urlOf(pull) });
  if (whose === "left") await api.release(claim_id);
  github.mergePull(REPO, part.number);
  closeAndReopen(made);
  github.mergePull(REPO, rest.number);
  await api.post("/api/sync");
  await advanceUntil(clock, outboxEmpty(api));
  expect(github.issue(REPO, 1).state).toBe("closed");
});

test.each(["holder", "left"])("a reopen that an old cache missed cancels no close (%s)", async (whose) => {
  const { host, github, clock, outage, restart } = await finishedOnOldCache({}, whose);
  await host.stop();
  outage.clear();
  // The next host lists the repo before its outbox has got as far as this issue.
  const slow = github.fault(DOWN, { when: ({ path }) => path.endsWith("/issues/1") });
  const { api } = await restart();
  await api.post("/api/sync");
  expect(await offered(api)).toEqual([]);
  slow.clear();
  await advanceUntil(clock, outboxEmpty(api));
  expect(github.issue(REPO, 1).state).toBe("closed");
  expect(github.writes).toHaveLength(1);
});

test.each(["true", "false"])("a reopen after the merge stands, with AUTO_CLOSE_ISSUES=%s", async (closes) => {
  const made = await finishedOnOldCache({ AUTO_CLOSE_ISSUES: closes });
  const { api, github, clock, outage } = made;
  github.fault(DOWN, { when: isWrite });
  outage.clear();
  // A later change must not make the old reopen pass for a new one.
  clock.jump(2_000);
  github.editIssue(REPO, 1, { labels: ["merged"] });
  await api.post("/api/sync");
  expect(await offered(api)).toEqual([]);

  closeAndReopen(made);
  github.clearFaults();
  await api.post("/api/sync");
  await advanceUntil(clock, outboxEmpty(api));
  expect(await offered(api)).toEqual([1]);
  expect(github.writes).toEqual([]);
});

test("a second reopen is seen, and one that cannot be dated yet decides nothing", async () => {
  const made = await world(1, { AUTO_CLOSE_ISSUES: "false" });
  const { api, github } = made;
  closeAndReopen(made);
  await api.post("/api/sync");
  await api.finish((await api.next("a")).claim_id);
  await api.post("/api/sync");
  closeAndReopen(made);
  const outage = github.fault(DOWN, { when: readsEvents });
  await api.post("/api/sync");
  expect(await offered(api)).toEqual([]);
  outage.clear();
  await api.post("/api/sync");
  expect(await offered(api)).toEqual([1]);
});

test("a reopen is dated once, and not at every sync", async () => {
  const { api, github, outage } = await finishedOnOldCache({ AUTO_CLOSE_ISSUES: "false" });
  outage.clear();
  await api.post("/api/sync");
  github.requests.length = 0;
  await api.post("/api/sync");
  expect(github.requests.filter(readsEvents)).toEqual([]);
});

test.each([
  ["undone before it", "closed", 1],
  ["undone after it", "open", 0],
  ["left alone", "closed", 0],
])("a close from before the merge that is %s leaves the issue %s", async (when, state, writes) => {
  const made = await world(1);
  const { api, github, clock } = made;
  const grant = await api.next("a");
  const pull = await submit(made, grant);
  clock.jump(2_000);
  github.closeIssue(REPO, 1);
  const listing = github.fault({ kind: "hold" }, { when: ({ query }) => query.state === "all", times: 1 });
  const syncing = api.post("/api/sync");
  await listing.reached;
  if (when === "undone before it") github.reopenIssue(REPO, 1);
  clock.jump(2_000);
  github.mergePull(REPO, pull.number);
  clock.jump(2_000);
  if (when === "undone after it") github.reopenIssue(REPO, 1);
  listing.clear();
  await syncing;
  await until(outboxEmpty(api));
  expect([github.issue(REPO, 1).state, github.writes.length]).toEqual([state, writes]);
  await api.post("/api/sync");
  expect(await offered(api)).toEqual(state === "open" ? [1] : []);
});

test("with no merge to go by, a reopen that the granted copy lacked stands, and the holder is told", async () => {
  const { api, github, grant, outage } = await grantedFromOldCache();
  outage.clear();
  expect(await api.finish(grant.claim_id)).toMatchObject({
    issue_closed: false,
    warnings: expect.arrayContaining([expect.stringContaining("reopened")]),
  });
  expect(github.writes).toEqual([]);
});

test("a restarted host asks GitHub before it grants from its cache", async () => {
  const { host, github, clock, restart } = await world(1);
  await host.stop();
  github.mergePull(REPO, github.addPull(REPO, { body: "Closes #1" }).number);
  clock.jump(6_000);
  expect((await (await restart()).api.next("a")).reason).toBe("no_ready_issue");
});
