import { expect, test } from "bun:test";
import { renameSync } from "node:fs";
import { join } from "node:path";
import { hostOnFolder } from "../support/folder.ts";
import { REPO, world } from "../support/world.ts";
import { listed, offered } from "../sync/setup.ts";

const FRESH = { FRESHNESS_SECONDS: "0" };
const OUTSIDER = { author_association: "NONE" };

async function standings(api, repo = REPO) {
  const { issues } = await api.get(`/api/repos/${repo}/issues`);
  return Object.fromEntries(issues.map((issue) => [issue.issue_number, issue.ready ? "ready" : issue.not_ready]));
}
const details = async (api, number) => (await api.get(`/api/issues/${REPO}/${number}`)).issue;
const seeded = (issues, settings = {}) =>
  world(0, { ...FRESH, ...settings }, (github) => issues.map((fields) => github.addIssue(REPO, fields)));

test("each reason keeps an issue back, is counted, and can be overruled by number", async () => {
  const issues = [
    { labels: ["S-blocked"] },
    { labels: ["epic"] },
    { assignees: ["someone"] },
    {},
    { labels: ["on-hold"] },
    { labels: ["Later"] },
    { labels: ["wontfix"] },
    OUTSIDER,
    { assignees: ["Issue-Bot"] },
  ];
  const { api, github } = await seeded(issues, { SKIP_LABELS: "later", TRUSTED_AUTHORS_ONLY: "true" });
  github.addPull(REPO, { body: "Closes #4" });
  expect(Object.values(await standings(api))).toEqual([
    "blocked",
    "epic",
    "assigned",
    "has_pr",
    "on_hold",
    "on_hold",
    "not_work",
    "not_opted_in",
    "ready",
  ]);
  expect((await api.next("a")).issue_number).toBe(9);
  expect((await api.next("a")).skipped).toEqual({
    blocked: 1,
    epic: 1,
    assigned: 1,
    has_pr: 1,
    on_hold: 2,
    not_work: 1,
    not_opted_in: 1,
    claimed: 1,
  });
  expect(await api.claim("a", REPO, 2)).toMatchObject({ ok: true, warnings: [expect.stringContaining("epic")] });
});

test.each([
  [{ SKIP_ASSIGNED: "all" }, ["assigned", "assigned", "ready"]],
  [{ SKIP_ASSIGNED: "none" }, ["ready", "ready", "ready"]],
  [{ REQUIRE_LABEL: "Agent" }, ["assigned", "not_opted_in", "ready"]],
])("%j", async (settings, expected) => {
  const { api } = await seeded(
    [{ assignees: ["someone"] }, { assignees: ["issue-bot"] }, { labels: ["agent"] }],
    settings,
  );
  expect(Object.values(await standings(api))).toEqual(expected);
});

test("an issue is ready as soon as its last blocker is seen closed, and blocked if that reopens", async () => {
  const { api, github } = await seeded([{}, {}, { body: "Blocked by #1, #2" }]);
  github.closeIssue(REPO, 1);
  expect(await standings(api)).toEqual({ 2: "ready", 3: "blocked" });
  github.closeIssue(REPO, 2);
  expect(await standings(api)).toEqual({ 3: "ready" });
  github.reopenIssue(REPO, 1);
  expect(await standings(api)).toEqual({ 1: "ready", 3: "blocked" });
});

test("a native blocker blocks, though neither its link nor its close touches the blocked issue", async () => {
  const { api, github, clock } = await world(2, FRESH);
  await clock.advance(120_000);
  github.block(github.issue(REPO, 1), github.issue(REPO, 2));
  await api.post("/api/sync");
  expect(await details(api, 1)).toMatchObject({
    not_ready: "blocked",
    blockers: [{ issue: `${REPO}#2`, state: "open" }],
  });
  expect((await details(api, 2)).dependents).toEqual([`${REPO}#1`]);
  github.closeIssue(REPO, 2);
  expect(await standings(api)).toEqual({ 1: "ready" });
});

test("blockers in other repos, served or not, and pull requests, are followed", async () => {
  const { api, github } = await world(0, FRESH, (github) => {
    github.addRepo("acme/api");
    github.addRepo("other/lib", { affiliated: false });
    github.addIssue("acme/api");
    github.addPull("other/lib");
    github.addIssue("other/lib", { state: "closed" });
    for (const blocker of ["acme/api#1", "https://github.example/other/lib/pull/1", "other/lib#2"])
      github.addIssue(REPO, { body: `Depends on ${blocker}` });
  });
  expect(await standings(api)).toEqual({ 1: "blocked", 2: "blocked", 3: "ready" });
  github.closeIssue("acme/api", 1);
  github.mergePull("other/lib", 1);
  await api.post("/api/sync");
  expect(await standings(api)).toEqual({ 1: "ready", 2: "ready", 3: "ready" });
});

test("a cycle and a blocker that cannot be read block, and are reported", async () => {
  const { api, github } = await seeded([
    { body: "Blocked by #2" },
    { body: "Blocked by #1" },
    { body: "Blocked by gone/repo#1" },
    {},
  ]);
  github.addRepo("acme/secret", { hidden: true });
  github.block(github.issue(REPO, 4), github.addIssue("acme/secret"));
  await api.post("/api/sync");
  expect(Object.values(await standings(api))).toEqual(Array(4).fill("blocked"));
  expect((await details(api, 1)).dependency_cycle).toBe(true);
  const { problems } = await api.get("/api/health");
  expect(problems).toEqual([
    expect.stringMatching(/cycle.*shop#1/),
    expect.stringMatching(/cannot be read.*gone\/repo#1.*shop#4/),
  ]);
});

test("an outsider's text blocks only its own issue, and an outsider's pull request holds one", async () => {
  const { api, github } = await seeded([
    {},
    {},
    {},
    {},
    { body: "Blocks #1. Blocked by #2", ...OUTSIDER },
    { body: "Blocks #2" },
  ]);
  github.addPull(REPO, { body: "Fixes #3, fixes #4", ...OUTSIDER });
  expect(await standings(api)).toEqual({ 1: "ready", 2: "blocked", 3: "has_pr", 4: "ready", 5: "blocked", 6: "ready" });
  github.closeIssue(REPO, 7);
  expect((await standings(api))[3]).toBe("ready");
});

test("a parent is an epic until its children are closed, and they are ready", async () => {
  const { api, github } = await world(2, FRESH, (github) => github.adopt(github.issue(REPO, 1), github.issue(REPO, 2)));
  expect(await standings(api)).toEqual({ 1: "epic", 2: "ready" });
  expect([(await details(api, 1)).children, (await details(api, 2)).parent]).toEqual([[`${REPO}#2`], `${REPO}#1`]);
  github.closeIssue(REPO, 2);
  expect(await standings(api)).toEqual({ 1: "ready" });
});

test("front matter blocks in a folder", async () => {
  const keys = ["blocked_by: [2]", "blocks: [3]", "parent: 4", "labels: []"];
  const { api, dir } = await hostOnFolder(keys.map((key) => `---\ntitle: x\n${key}\n---\n`));
  expect(await standings(api, "local/shop")).toEqual({ 1: "blocked", 2: "ready", 3: "blocked", 4: "epic" });
  renameSync(join(dir, "open", "2-x.md"), join(dir, "closed", "2-x.md"));
  expect(await standings(api, "local/shop")).toEqual({ 1: "ready", 3: "ready", 4: "epic" });
});

test("an issue inherits the priority of what it blocks, then those that unblock go first", async () => {
  const { api } = await seeded([
    { labels: ["P1"] },
    {},
    {},
    { labels: ["P4"] },
    { labels: ["P3"], body: "Needs #4" },
    { labels: ["P0"], body: "Needs #5" },
    { body: "Needs #3" },
  ]);
  expect(await offered(api)).toEqual([4, 1, 3, 2]);
  expect(await api.next("a")).toMatchObject({
    priority: "P0",
    why: `P0 from ${REPO}#6, which it blocks; unblocks 1; then oldest first`,
  });
});

test("priority comes from a Priority field, and PRIORITY_LABELS overrides a label", async () => {
  const field = { issue_field_values: [{ issue_field_name: "Priority", single_select_option: { name: "Urgent" } }] };
  const PRIORITY_LABELS = JSON.stringify({ "*": { Showstopper: "P3", p3: "P4" }, "Acme/Shop": { p3: "P1" } });
  const { api } = await seeded([{ labels: ["showstopper"] }, { labels: ["P3"] }, { labels: ["P4"], raw: field }], {
    PRIORITY_LABELS,
  });
  const { issues } = await api.get(`/api/repos/${REPO}/issues`);
  expect(issues.map((issue) => [issue.issue_number, issue.priority])).toEqual([
    [3, "P0"],
    [2, "P1"],
    [1, "P3"],
  ]);
});

test("no:priority goes by the repo's own PRIORITY_LABELS, in a search and on the board", async () => {
  const PRIORITY_LABELS = JSON.stringify({ [REPO]: { fire: "P2" }, "other/repo": { smoke: "P0" } });
  const { api } = await seeded([{ labels: ["Fire"] }, { labels: ["smoke"] }], { PRIORITY_LABELS });
  const { issues } = await api.get("/api/search?query=no:priority");
  const { cards } = await api.get("/api/board/list?query=no:priority");
  expect([issues, cards]).toMatchObject([[{ issue_number: 2 }], [{ issue_number: 2 }]]);
});

test("by score, age counts up to a year, and the order follows the days", async () => {
  const daysAgo = (days) => ({ created_at: new Date(Date.parse("2026-03-02") - days * 86_400_000).toISOString() });
  const { api, github, clock } = await seeded(
    [
      { labels: ["P4"], ...daysAgo(900) },
      { labels: ["P1"], ...daysAgo(264) },
      { labels: ["P1", "blocking"] },
      { labels: ["P0"] },
      {},
    ],
    { RANKING: "score" },
  );
  github.adopt(github.issue(REPO, 5), github.issue(REPO, 4));
  await api.post("/api/sync");
  expect(await listed(api)).toEqual([1, 2, 3, 4, 5]);
  expect(await offered(api)).toEqual([1, 2, 3, 4]);
  expect((await details(api, 4)).why).toBe("score 100 = (1000 for P0 + 0 days) x 1 blocking x 0.1 parent");
  clock.jump(2 * 86_400_000);
  await clock.advance(60_000);
  expect(await listed(api)).toEqual([2, 1, 3, 4, 5]);
  expect(await offered(api)).toEqual([2, 1, 3, 4]);
});

test("type, exclude_type and max_priority filter", async () => {
  const { api } = await seeded([
    { labels: ["kind/bug", "P3"] },
    { type: "Feature", labels: ["P1"] },
    { labels: ["documentation"] },
  ]);
  const listed = async (query) =>
    (await api.get(`/api/repos/${REPO}/issues?${query}`)).issues.map((issue) => issue.issue_number);
  expect([
    await listed("type=Bug,enhancement"),
    await listed("exclude_type=docs"),
    await listed("max_priority=p2"),
  ]).toEqual([
    [2, 1],
    [2, 1],
    [2, 3],
  ]);
  expect((await api.next("a", { type: "bug" })).issue_number).toBe(1);
});
