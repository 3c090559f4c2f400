import { expect, test } from "bun:test";
import { until } from "../support/api.ts";
import { ManualClock } from "../support/manual-clock.ts";
import { githubWith, hostOn, REPO, world } from "../support/world.ts";
import { DOWN, listed, statusOf } from "./setup.ts";

const OTHER = "acme/other";

/** Many repos with one plain issue each, loaded once. */
async function fleet(repos: number, options = {}) {
  const clock = new ManualClock();
  const github = await githubWith(30, { clock, strict: true, ...options });
  for (let n = 0; n < repos; n++) github.addIssue(github.addRepo(`acme/r${n}`).name);
  await clock.advance(60_000);
  const host = await hostOn(github, {}, { clock });
  await until(() => host.services.syncer.lastSync);
  /** Lets time pass while an agent asks for what there is none of. */
  async function ask(seconds: number) {
    for (let left = seconds; left > 0; left -= 5) {
      await host.api.next("idle", { label: "none-such" });
      clock.jump(5_000);
      await host.services.lookout.round();
    }
  }
  return { clock, github, host, api: host.api, ask };
}

test("a first load takes one request a page, and none for an empty repo", async () => {
  const github = await githubWith(200);
  for (const name of ["acme/empty", "acme/bare", OTHER]) github.addRepo(name);
  github.addIssue(OTHER);
  const { api, services } = await hostOn(github);
  await until(() => services.syncer.lastSync);
  const asked = () => github.requests.map(({ path }) => path).filter((path) => path.endsWith("/issues"));
  expect(asked()).toHaveLength(3);
  const { used } = github.quota;
  await api.post("/api/sync");
  expect(github.quota.used).toBe(used);
  github.addIssue("acme/empty");
  await api.post("/api/sync");
  expect((await api.next("a", { repo: "acme/empty" })).issue_number).toBe(1);
});

test("the first grant after a quiet spell sees an urgent issue in another repo, by one request", async () => {
  const { api, github, clock } = await fleet(20);
  clock.jump(10 * 60_000);
  github.addIssue("acme/r17", { labels: ["P0"] });
  const before = github.requests.length;
  expect((await api.next("a")).issue).toBe("acme/r17#2");
  expect(github.requests.slice(before).filter(({ path }) => !path.includes("/r17/"))).toMatchObject([
    { path: "/issues" },
  ]);
});

/** A fleet whose first grant has had `acme/shop` polled, long enough ago for the next check to be due. */
async function polledOnce() {
  const { api, github, clock } = await fleet(3);
  const polls = () => github.requests.filter(({ path }) => path === `/repos/${REPO}/issues`).length;
  const before = polls();
  expect([(await api.next("a")).issue, polls() - before]).toEqual([`${REPO}#1`, 1]);
  clock.jump(6_000);
  return { api, github, clock, laterPolls: () => polls() - before - 1 };
}

test("after a repo's first poll the feed stands in for it, and the candidate is still read", async () => {
  const { api, github, laterPolls } = await polledOnce();
  github.editIssue(REPO, 2, { state: "closed" });
  github.deleteIssue(REPO, 3);
  const granted = await Promise.all([api.next("b"), api.next("c")]);
  expect(granted.map(({ issue_number }) => issue_number).sort()).toEqual([4, 5]);
  expect(laterPolls()).toBe(0);
});

test("the feed stands in for no poll that only an earlier host made, whose clock may have been ahead", async () => {
  const [clock, fast] = [new ManualClock(), new ManualClock()];
  const github = await githubWith(3, { clock });
  github.addIssue(github.addRepo(OTHER).name);
  fast.jump(300_000);
  const first = await hostOn(github, {}, { clock: fast });
  await first.api.post("/api/sync");
  fast.jump(6_000);
  expect((await first.api.next("a")).issue).toBe(`${REPO}#1`);
  await first.api.post("/api/sync");
  await first.stop();

  clock.jump(60_000);
  github.editIssue(REPO, 3, { labels: ["P0"] });
  clock.jump(600_000);
  // The start's full listing must not be what brings the news.
  github.fault(DOWN, { when: ({ query }) => query.state === "open" });
  const { api } = await hostOn(github, {}, { clock, stateFile: first.stateFile });
  await api.post("/api/sync");
  expect((await api.next("b")).issue).toBe(`${REPO}#3`);
});

test("a check that rests on the feed lasts no longer than the feed's read is fresh", async () => {
  const { api, github, clock, laterPolls } = await polledOnce();
  await api.next("idle", { label: "none-such" });
  clock.jump(4_000);
  expect([(await api.next("b", { repo: REPO })).issue_number, laterPolls()]).toEqual([2, 0]);
  github.editIssue(REPO, 4, { state: "closed" });
  clock.jump(1_000);
  expect([(await listed(api)).slice(0, 2), laterPolls()]).toEqual([[3, 5], 1]);
});

test("a repo is polled while the feed fails, and after a poll of its own has failed", async () => {
  const { api, github, clock, laterPolls } = await polledOnce();
  const down = github.fault(DOWN, { when: ({ path }) => path.endsWith("/issues") });
  expect([(await api.next("b")).warnings, laterPolls()]).toEqual([[expect.stringContaining("is old")], 1]);
  down.clear();
  clock.jump(6_000);
  expect([(await api.next("c")).warnings, laterPolls()]).toEqual([undefined, 2]);
});

test("a repo is polled when what the feed told of it could not be followed up", async () => {
  const { api, github, laterPolls } = await polledOnce();
  for (const child of [29, 30]) github.adopt(github.issue(REPO, 28), github.issue(REPO, child));
  github.editIssue(REPO, 28, { title: "The parent" });
  github.editIssue(REPO, 30, { state: "closed" });
  github.fault(DOWN, { times: 1, when: ({ path }) => path.endsWith("/issues/28") });
  expect([(await api.next("b")).issue_number, laterPolls()]).toEqual([2, 1]);
});

test.each([403, 404])("a repo that the feed is silent on since it answers %i is said to be old", async (status) => {
  const { api, github } = await polledOnce();
  github.fault({ kind: "status", status }, { when: ({ path }) => /shop\/issues(\/2)?$/.test(path) });
  expect((await api.next("b")).warnings).toEqual([expect.stringContaining(`The mirror of ${REPO} is old`)]);
});

test("a feed that says it is partial stands in for no poll, nor does the 304 after it", async () => {
  const { api, github, clock, laterPolls } = await polledOnce();
  const ofFeed = { when: ({ path }) => path === "/issues" };
  const headers = { etag: '"partial"', "x-github-sso": "partial-results; organizations=21" };
  github.fault({ kind: "status", status: 200, body: [], headers }, { ...ofFeed, times: 1 });
  github.addIssue(REPO, { labels: ["P0"] });
  expect((await api.next("b")).issue_number).toBe(31);

  const unchanged = github.fault({ kind: "status", status: 304 }, ofFeed);
  github.addIssue(REPO, { labels: ["P0"] });
  clock.jump(6_000);
  expect((await api.next("c")).issue_number).toBe(32);

  unchanged.clear();
  clock.jump(6_000);
  expect([(await api.next("d")).issue_number, laterPolls()]).toEqual([2, 2]);
});

test.each(["classic", "installation"])(
  "with a token of the kind %s, a change in any of 200 repos shows within a minute, and quiet is free",
  async (kind) => {
    const { github, host, ask, clock } = await fleet(200, { tokenFields: { kind } });
    clock.jump(60_000);
    await ask(45);
    const { used } = github.quota;
    await ask(45);
    expect(github.quota.used).toBe(used);
    const names = ["acme/r0", "acme/r77", "acme/r199"];
    for (const name of names) github.addIssue(name);
    await ask(45);
    expect(names.map((name) => host.services.mirror.named(name).issues.size)).toEqual([2, 2, 2]);
    expect(github.limitsHit).toEqual([]);
  },
);

test("a repo that the user's list leaves out is asked by itself, and nothing is asked while no agent asks", async () => {
  const { github, host, ask, clock, api } = await fleet(3);
  github.addRepo(OTHER, { affiliated: false, role: "read" });
  host.services.mirror.putRepo({ id: String(github.repo(OTHER).id), name: OTHER });
  await api.get(`/api/repos/${OTHER}/issues`);
  github.addIssue(OTHER);
  await ask(45);
  expect(host.services.mirror.named(OTHER).issues.size).toBe(1);
  clock.jump(61_000);
  const before = github.requests.length;
  await host.services.lookout.round();
  expect(github.requests.length).toBe(before);
});

test.each([
  ["transferred", (github, number) => github.transferIssue(REPO, number, "else/where")],
  ["deleted", (github, number) => github.deleteIssue(REPO, number)],
  ["hidden", (github, number) => github.hideIssue(REPO, number)],
  ["blocked", (github, number) => github.block(github.issue(REPO, number), github.issue(REPO, 3))],
])("issues that were %s without a trace are not granted", async (_, spoil) => {
  const { api, github, clock } = await world(3, { ALLOWED_REPOS: REPO }, (github) => github.addRepo("else/where"));
  for (const number of [1, 2]) spoil(github, number);
  clock.jump(6_000);
  expect((await api.next("a")).issue_number).toBe(3);
});

test("an issue that was deleted cannot be claimed by its number", async () => {
  const { api, github, clock } = await world(1);
  github.deleteIssue(REPO, 1);
  clock.jump(6_000);
  expect((await api.claim("a", REPO, 1)).reason).toBe("issue_not_found");
});

test("a transfer between two served repos leaves one holder", async () => {
  const { api, github, clock } = await world(1, {}, (github) => github.addRepo(OTHER));
  const first = await api.next("a");
  clock.jump(6_000);
  github.transferIssue(REPO, 1, OTHER);
  expect((await api.next("b", { repo: OTHER })).issue).toBe(`${OTHER}#1`);
  expect(await statusOf(api, first)).toBe("released");
});

test("a transferred issue is not offered while its old claim cannot be checked, whatever it is called now", async () => {
  const { api, github, clock } = await world(1, {}, (github) => github.addRepo(OTHER));
  const first = await api.next("a");
  github.transferIssue(REPO, 1, OTHER);
  github.editIssue(OTHER, 1, { title: "Better said" });
  const down = github.fault(DOWN, { when: ({ path }) => path === `/repos/${REPO}/issues/1` });
  clock.jump(6_000);
  expect((await api.next("b", { repo: OTHER })).reason).toBe("no_ready_issue");
  down.clear();
  clock.jump(6_000);
  expect([(await api.next("b", { repo: OTHER })).ok, await statusOf(api, first)]).toEqual([true, "released"]);
});

test("a transfer to a repo that is new to the daemon leaves one holder", async () => {
  const { api, github } = await world(1);
  const first = await api.next("a");
  github.addRepo(OTHER);
  github.transferIssue(REPO, 1, OTHER);
  expect([(await api.next("b", { repo: OTHER })).ok, await statusOf(api, first)]).toEqual([true, "released"]);
});

test("a listing does not use up the candidate's read, and a run of deleted issues is read to its end", async () => {
  const github = await githubWith(9);
  const { api } = await hostOn(github, { FRESHNESS_SECONDS: "0.2" });
  await api.post("/api/sync");
  for (let number = 1; number <= 7; number++) github.deleteIssue(REPO, number);
  const before = github.requests.length;
  await until(async () => (await listed(api)) && github.requests.length > before);
  expect((await api.next("a")).issue_number).toBe(8);
});

test("candidates are read five times a second at most, and not at all in the reserve", async () => {
  const { api, github, clock } = await world(20, { FRESHNESS_SECONDS: "0" });
  const reads = () => github.requests.filter(({ path }) => /issues\/\d+$/.test(path)).length;
  for (let n = 0; n < 8; n++) await api.next(`a${n}`);
  expect(reads()).toBe(5);
  github.quota.used = 4_500;
  await api.next("b");
  clock.jump(2_000);
  expect([(await api.next("c")).ok, reads()]).toEqual([true, 5]);
});
