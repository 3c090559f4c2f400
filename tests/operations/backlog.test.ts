import { describe, expect, test } from "bun:test";
import { readdirSync, readFileSync } from "node:fs";
import { api as apiAt } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startEmulator } from "../support/emulator.ts";
import { hostOnFolder, LOCAL } from "../support/folder.ts";
import { restCaller } from "../support/transports.ts";
import { githubWith, hostOn, REPO, world } from "../support/world.ts";

/** With no freshness check due, only the write itself can have put a change in the mirror. */
const SETTINGS = { GITHUB_WRITES_PER_MINUTE: "1000000", FRESHNESS_SECONDS: "3600" };
const inRepo =
  (api, repo: string) =>
  (name: string, args = {}) =>
    restCaller(api)(name, { repo, ...args });

const SOURCES = {
  "the fake GitHub": async () => [(await hostOn(await githubWith(0), SETTINGS)).api, REPO],
  async "the emulator, which has no native links"() {
    const github = await startEmulator();
    onCleanup(github.stop);
    return [(await hostOn(github, SETTINGS)).api, REPO];
  },
  "a folder": async () => [(await hostOnFolder([], SETTINGS)).api, LOCAL],
};

describe.each(Object.keys(SOURCES))("on %s", (source) => {
  async function start(...titles: string[]) {
    const [api, repo] = await SOURCES[source]();
    const call = inRepo(api, repo);
    for (const title of titles) await call("create_issue", { title });
    return {
      api,
      repo,
      call,
      details: async (issue_number) => (await call("get_issue_details", { issue_number })).issue,
    };
  }

  test("an issue is filed with its labels and links, once, and shows at once", async () => {
    const { call, details, repo } = await start("Checkout rework", "Tax tables");
    await call("update_issue", { issue_number: 2, labels: ["priority/P3", "kind/bug"] });
    const wanted = {
      title: "Cart total ignores coupons",
      body: "Steps",
      priority: "P1",
      type: "bug",
      milestone: "Spring",
      parent: 1,
      blocked_by: ["#2"],
      request_id: "r",
    };
    const made = await call("create_issue", wanted);
    expect(made).toMatchObject({ issue_number: 3, priority: "P1", not_ready: "blocked", milestone: "Spring" });
    expect(made.labels.sort()).toEqual(["kind/bug", "priority/P1"]);
    expect(await call("create_issue", wanted)).toMatchObject({ issue_number: 3 });
    expect((await call("create_issue", { ...wanted, title: "Another" })).field).toBe("request_id");
    expect(await details(3)).toMatchObject({ parent: `${repo}#1`, blockers: [{ issue: `${repo}#2` }] });
    expect(await details(3)).not.toHaveProperty("hidden_text_removed");
    expect((await details(1)).not_ready).toBe("epic");

    const again = { title: "The cart total ignores coupon" };
    expect(await call("create_issue", again)).toMatchObject({
      reason: "possible_duplicate",
      candidates: [{ issue: `${repo}#3` }],
    });
    expect((await call("create_issue", { ...again, force: true })).issue_number).toBe(4);
  });

  test("an issue is edited, commented on, closed with one comment, found and reopened", async () => {
    const { api, call, details } = await start("Cart total", "Tax tables");
    const one = { issue_number: 1 };
    await call("update_issue", {
      ...one,
      title: "Cart sum",
      body: "Intro\n\n## Plan\n\nold",
      priority: "P3",
      assignees: ["acme"],
      milestone: "Spring",
    });
    await call("update_issue", {
      ...one,
      section: "Plan",
      body: "new",
      priority: "P0",
      add_labels: "a,b",
      assignees: [],
      clear_milestone: true,
    });
    const edited = await details(1);
    expect([edited.title, edited.body, edited.labels.sort(), edited.assignees, edited.milestone]).toEqual([
      "Cart sum",
      "Intro\n\n## Plan\n\nnew",
      ["P0", "a", "b"],
      [],
      undefined,
    ]);
    for (const _ of [1, 2]) await call("comment_on_issue", { ...one, body: "Looking", request_id: "r" });

    const { claim_id } = await api.next("a");
    expect((await call("close_issue", { ...one, agent_id: "a" })).field).toBe("summary");
    expect((await call("close_issue", { ...one, agent_id: "b", summary: "x" })).reason).toBe("already_claimed");
    expect(
      (await call("close_issue", { ...one, agent_id: "a", summary: "Fixed", follow_ups: ["Docs", "Tests, too"] }))
        .state,
    ).toBe("closed");
    expect((await api.record(claim_id)).status_history.at(-1)).toMatchObject({
      status: "closed",
      note: "Closed as completed.",
    });
    expect((await details(1)).comments.map(({ body }) => body).sort()).toEqual([
      "Closed as completed.\n\nFixed\n\n### Follow-ups\n\n- Docs\n- Tests, too",
      "Looking",
    ]);

    const found = async (query) => (await call("search_issues", { query })).issues.map((issue) => issue.issue_number);
    expect([await found("cart"), await found("cart is:closed"), await found("no:label")]).toEqual([[], [1], [2]]);
    await call("bulk_update_issues", { issue_numbers: [1], state: "open" });
    expect((await api.next("b")).issue_number).toBe(1);
  });

  test("links are added and removed, and a cycle is refused by its path", async () => {
    const { call, details, repo } = await start("One", "Two", "Three");
    const link = (issue_number, relation, target, more = {}) =>
      call("link_issues", { issue_number, relation, target, ...more });
    await link(1, "depends_on", 2);
    await link(2, "depends_on", 3);
    expect(await link(3, "depends_on", 1)).toMatchObject({
      reason: "dependency_cycle",
      path: [3, 1, 2, 3].map((number) => `${repo}#${number}`),
    });
    expect(await link(1, "depends_on", 2, { remove: true })).not.toHaveProperty("not_ready");
    await link(1, "parent", 3);
    expect((await link(3, "parent", 1)).reason).toBe("dependency_cycle");
    await link(1, "parent", 3, { remove: true });
    expect(await details(3)).toMatchObject({ ready: true });
    await link(1, "related_to", 3);
    expect([(await details(1)).body.trim(), (await details(3)).body.trim()]).toEqual([
      "Related to #3",
      "Related to #1",
    ]);
    await link(3, "related_to", 1, { remove: true });
    expect((await details(1)).body).toBe("");
  });

  test("bulk changes and triage give a result for each issue", async () => {
    const { api, call, repo } = await start("One", "Two", "Three");
    await api.claim("a", repo, 2);
    const change = { issue_numbers: "1,2,9", add_labels: ["old"], state: "closed" };
    const outcomes = async (more) =>
      (await call("bulk_update_issues", { ...change, ...more })).results.map((result) => result.reason ?? result.added);
    for (const more of [{ dry_run: true }, {}])
      expect(await outcomes(more)).toEqual([["old"], "already_claimed", "issue_not_found"]);

    await call("update_issue", { issue_number: 3, type: "bug" });
    expect((await call("triage_labels")).issues.map(({ missing }) => missing)).toEqual([
      ["priority", "type", "status"],
      ["priority", "status"],
    ]);
    expect((await call("triage_labels", { mode: "update" })).results[1].added.sort()).toEqual([
      "P2",
      "status: backlog",
    ]);
    expect((await call("triage_labels")).total).toBe(0);
  });
});

test.each([{ request_id: "r" }, {}])(
  "a 502 after GitHub has accepted a write leaves exactly one, across a restart, with %j",
  async (more) => {
    const { api, github, host, restart } = await world(1, SETTINGS);
    const writes = [
      ["create_issue", { title: "Filed once" }],
      ["comment_on_issue", { issue_number: 1, body: "Said once" }],
      ["close_issue", { issue_number: 1, reason: "wontfix" }],
    ];
    const fault = github.fault({ kind: "fail_after_write" }, { when: ({ method }) => method === "POST" });
    for (const [name, args] of writes)
      expect((await inRepo(api, REPO)(name, { ...args, ...more })).reason).toBe("source_unavailable");
    fault.clear();
    await host.stop();
    const next = (await restart()).api;
    await next.post("/api/sync");
    for (const [name, args] of writes) expect((await inRepo(next, REPO)(name, { ...args, ...more })).ok).toBe(true);
    expect([
      github.repo(REPO).issues.size,
      github.issue(REPO, 1).comments.length,
      github.issue(REPO, 1).state_reason,
    ]).toEqual([2, 2, "not_planned"]);
  },
);

test("a close is refused for an open pull request, an ended claim and another key, and writes nothing", async () => {
  const { api, github } = await world(2, { ...SETTINGS, API_KEY: "the-admin-key" }, (github) =>
    github.addPull(REPO, { body: "Fixes #1", checks: [["build", "failure"]] }),
  );
  const agent = inRepo(
    apiAt(api.url, { "x-api-key": (await api.post("/api/keys", { name: "bot", repos: [REPO] })).key }),
    REPO,
  );
  const close = (more) => agent("close_issue", { reason: "duplicate", reference: 2, ...more });
  const ended = await api.claim("a", REPO, 2);
  await api.release(ended.claim_id);
  await api.claim("a", REPO, 2);
  const refusals = [
    await close({ issue_number: 1 }),
    await close({ issue_number: 2, claim_id: ended.claim_id }),
    await close({ issue_number: 2, agent_id: "a" }),
    await close({ issue_number: 2, force: true }),
  ];
  expect([refusals.map(({ reason }) => reason), github.writes]).toEqual([
    ["has_open_pr", "claim_ended", "already_claimed", "forbidden"],
    [],
  ]);
  expect((await agent("link_issues", { issue_number: 1, relation: "related_to", target: "other/repo#1" })).reason).toBe(
    "repo_not_allowed",
  );
  expect((await agent("update_issue", { issue_number: 1, body: "Blocks other/repo#1" })).reason).toBe(
    "repo_not_allowed",
  );
  expect(await agent("get_pr_status", { pr_number: 3 })).toMatchObject({
    state: "open",
    review: "none",
    checks: { state: "failing", failing: ["build"] },
  });
  await close({ issue_number: 1, force: true });
  expect(github.issue(REPO, 1)).toMatchObject({
    state_reason: "duplicate",
    comments: [{ body: expect.stringContaining("Duplicate of #2") }],
  });
});

test("a new issue is never ready without its blockers, even if linking fails", async () => {
  const { api, github } = await world(1, SETTINGS);
  await api.next("a");
  const waiter = api.next("b", { wait_seconds: 50 });
  const create = () => inRepo(api, REPO)("create_issue", { title: "Later", blocked_by: [1], request_id: "r" });
  github.fault({ kind: "status", status: 502 }, { when: ({ path }) => path.endsWith("blocked_by"), times: 1 });
  expect([(await create()).reason, (await api.next("c")).skipped]).toEqual([
    "source_unavailable",
    { claimed: 1, blocked: 1 },
  ]);
  expect([(await create()).not_ready, github.issue(REPO, 2).body.includes("Blocked by")]).toEqual(["blocked", false]);
  await inRepo(api, REPO)("create_issue", { title: "Something else" });
  expect((await waiter).issue_number).toBe(3);
});

test("a retry that wrote nothing meets the duplicate that was filed meanwhile", async () => {
  const { api, github } = await world(0, SETTINGS);
  const create = (request_id) => inRepo(api, REPO)("create_issue", { title: "Cart total", request_id });
  github.fault({ kind: "status", status: 502 }, { when: ({ method }) => method === "POST", times: 1 });
  expect([await create("a"), await create("b"), await create("a")].map(({ reason }) => reason)).toEqual([
    "source_unavailable",
    undefined,
    "possible_duplicate",
  ]);
});

test("an issue that is being closed cannot be claimed", async () => {
  const { api, github } = await world(1, SETTINGS);
  const held = github.fault({ kind: "hold" }, { when: ({ method }) => method === "POST" });
  const closing = inRepo(api, REPO)("close_issue", { issue_number: 1, reason: "wontfix" });
  await held.reached;
  expect([(await api.claim("a", REPO, 1)).reason, (await api.next("a")).reason]).toEqual([
    "issue_closed",
    "no_ready_issue",
  ]);
  held.clear();
  expect((await closing).state).toBe("closed");
});

test("an edit keeps hidden comments, and does not unpark", async () => {
  const { api, github } = await world(1, { ...SETTINGS, MAX_ATTEMPTS: "1" }, (github) =>
    github.editIssue(REPO, 1, { body: "Old <!-- tracker: 7 -->" }),
  );
  await api.release((await api.next("a")).claim_id);
  expect((await inRepo(api, REPO)("update_issue", { issue_number: 1, body: "New" })).not_ready).toBe("parked");
  const { claim_id } = await api.claim("a", REPO, 1);
  await inRepo(api, REPO)("update_issue", { issue_number: 1, title: "Edited while held" });
  await api.claim("b", REPO, 1, { force: true, reason: "x" }).then((taken) => api.release(taken.claim_id));
  expect((await api.record(claim_id)).status).toBe("released");
  await api.post("/api/sync");
  expect([github.issue(REPO, 1).body, (await api.next("b")).skipped]).toEqual([
    "New\n\n<!-- tracker: 7 -->",
    { parked: 1 },
  ]);
});

test("an edit of a file leaves its other bytes", async () => {
  const text = (body: string) =>
    `\uFEFF---\r\ntitle: x # why\r\nOwn: 1\r\n---\r\n\r\nIntro  \r\n\r\n## Plan\r\n${body}\r\n`;
  const { api, dir } = await hostOnFolder([text("old")]);
  await inRepo(api, LOCAL)("update_issue", { issue_number: 1, section: "Plan", body: "new" });
  expect([readFileSync(`${dir}/open/1-x.md`, "utf8"), readdirSync(`${dir}/open`)]).toEqual([text("new"), ["1-x.md"]]);
});

test("a unique part of a title names an issue", async () => {
  const { api } = await world(0, {}, (github) =>
    ["Cart total", "Cart total in euros", "Search"].map((title) => github.addIssue(REPO, { title })),
  );
  const claim = (issue) => api.post("/api/claims", { agent_id: "a", issue });
  expect([
    (await claim("EUROS")).issue_number,
    (await claim("cart total")).issue_number,
    (await claim("nothing")).reason,
  ]).toEqual([2, 1, "issue_not_found"]);
  expect(await claim("cart")).toMatchObject({
    reason: "ambiguous_issue",
    candidates: [{ issue: `${REPO}#1` }, { issue: `${REPO}#2` }],
  });
});
