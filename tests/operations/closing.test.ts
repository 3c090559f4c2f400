import { describe, expect, test } from "bun:test";
import { toolOf } from "../../src/mcp/tools.ts";
import { outlineNamed } from "../../src/operations/catalogue/find-outline.ts";
import { api as apiAt } from "../support/api.ts";
import { hostOnFolder, LOCAL } from "../support/folder.ts";
import { restCaller } from "../support/transports.ts";
import { githubWith, hostOn, REPO } from "../support/world.ts";

const SETTINGS = { GITHUB_WRITES_PER_MINUTE: "1000000", FRESHNESS_SECONDS: "3600", CLOSE_GATE: "true" };
const BODY = "Intro\n\n## Acceptance criteria\n\n- [x] Adds up\n- [ ] Rounds <!-- psst -->\n\n## Notes\n\nNone";
const TICKED = BODY.replace("[ ]", "[x]");
const SOURCES = {
  GitHub: async (settings) => [(await hostOn(await githubWith(0), settings)).api, REPO],
  "a folder": async (settings) => [(await hostOnFolder([], settings)).api, LOCAL],
};

describe.each(Object.keys(SOURCES))("on %s", (source) => {
  async function start(bodies: string[], settings = {}) {
    const [api, repo] = await SOURCES[source]({ ...SETTINGS, ...settings });
    const call = (name, args) => restCaller(api)(name, { repo, ...args });
    for (const body of bodies) await call("create_issue", { title: "Cart", body, force: true });
    const on = (name) => (issue_number, args) => call(name, { issue_number, ...args });
    return {
      repo,
      call,
      update: on("update_issue"),
      close: (number, args) => on("close_issue")(number, { summary: "Done", ...args }),
      details: async (number, args) => (await on("get_issue_details")(number, args)).issue,
    };
  }

  test("the gate lists what is unticked, and opens for ticks, the label, force and an issue with no criteria", async () => {
    const { close, update, details } = await start([BODY, BODY, BODY, "- [ ] A task"]);
    expect(await close(1, { request_id: "r" })).toMatchObject({ reason: "gate_failed", unticked: ["Rounds"] });
    expect(await details(1)).toMatchObject({ state: "open", comments: [] });
    await update(1, { body: TICKED });
    await update(2, { add_labels: ["Verified"] });
    const closed = [
      await close(1, { request_id: "r" }),
      await close(2),
      await close(3, { force: true }),
      await close(4),
    ];
    expect(closed.map(({ state }) => state)).toEqual(Array(4).fill("closed"));
  });

  test("neither a bulk update nor an edit gets around the gate", async () => {
    const { call, update, details } = await start([BODY, TICKED]);
    const bulk = async (args) =>
      (await call("bulk_update_issues", { issue_numbers: [1, 2], state: "closed", ...args })).results;
    const refused = [{ reason: "gate_failed", message: expect.stringContaining("Rounds") }, { state: "closed" }];
    expect(await bulk({ dry_run: true })).toMatchObject(refused);
    expect(await bulk({ add_labels: ["verified"] })).toMatchObject(refused);
    for (const edit of [{ body: "Nothing" }, { section: "Acceptance criteria", body: "- [x] Adds up" }])
      expect(await update(1, edit)).toMatchObject({ reason: "gate_failed", unticked: ["Rounds"] });
    expect((await update(1, { state: "closed" })).reason).toBe("invalid_input");
    expect(await details(1)).toMatchObject({ state: "open", labels: [], body: expect.stringContaining("Rounds") });
    expect((await update(1, { body: BODY.replace("Rounds", "Rounds up") })).ok).toBe(true);
    expect((await update(1, { body: "## AC\n- [ ] Other", force: true })).ok).toBe(true);
    expect((await bulk({ force: true }))[0].state).toBe("closed");
  });

  test("the gate is off by default", async () => {
    const { close, update } = await start([BODY, BODY], { CLOSE_GATE: undefined });
    expect([(await close(1)).state, (await update(2, { body: "Nothing" })).ok]).toEqual(["closed", true]);
  });

  test("a dismissal passes the gate, names its reason and counts as not done", async () => {
    const { close, details } = await start([BODY, BODY, "Blocked by #1 and #2"]);
    await close(1, { reason: "cannot-reproduce" });
    await close(2, { reason: "obsolete" });
    expect((await details(1)).comments[0].body).toStartWith("Closed as cannot reproduce.");
    expect((await details(2)).comments[0].body).toStartWith("Closed as obsolete.");
    expect((await details(3)).blockers).toMatchObject([{ dropped: true }, { dropped: true }]);
  });

  test("related issues show on both ends of a link, and block nothing", async () => {
    const { call, details, repo } = await start(["A", "B", "See also #2, #3 and acme/api#9"]);
    await call("link_issues", { issue_number: 3, relation: "related_to", target: "1" });
    expect((await details(3)).related).toEqual([`${repo}#2`, "acme/api#9", `${repo}#1`]);
    expect((await details(1)).related).toEqual([`${repo}#3`]);
    expect(await details(3)).not.toHaveProperty("not_ready");
  });

  test("commits merge by hash, stay text and outlive a new body", async () => {
    const { update, details } = await start(["Text", "Other"]);
    const summary = "fix: blocked by #2, closes #2, @maria";
    await Promise.all([update(1, { commit: "ABC1234:First" }), update(1, { commit: `def5678:${summary}` })]);
    await update(1, { commit: "abc1234ffff:Second" });
    await update(1, { commit: "abc12:Third", body: "New text" });
    const issue = await details(1);
    expect(issue.commits.toSorted((a, b) => a.hash.localeCompare(b.hash))).toEqual([
      { hash: "abc1234ffff", summary: "Third" },
      { hash: "def5678", summary },
    ]);
    expect([issue.blockers, issue.body.split("\n")[0]]).toEqual([undefined, "New text"]);
    expect((await update(1, { commit: "main:Oops" })).field).toBe("commit");
    await update(1, { section: "Recorded commits", body: "- abc1234: Kept" });
    expect((await details(1)).commits).toEqual([{ hash: "abc1234", summary: "Kept" }]);
  });

  test("one section is given without hidden text, and an unknown one gets the headings", async () => {
    const { call, details } = await start([`${BODY}\n### More\nText\n<!--\n## Secret\n-->\n\n**Risks:**\nFew`]);
    expect(await details(1, { section: "acceptance CRITERIA" })).toMatchObject({
      section: "Acceptance criteria",
      body: "- [x] Adds up\n- [ ] Rounds",
    });
    expect((await details(1, { section: "## Notes" })).body).toStartWith("None\n### More\nText");
    expect((await details(1, { section: "risks" })).body).toBe("Few");
    expect(await call("get_issue_details", { issue_number: 1, section: "Secret" })).toMatchObject({
      field: "section",
      headings: ["Acceptance criteria", "Notes", "More", "Risks"],
    });
  });
});

test("the gate judges the issue as it is on GitHub, not as the mirror has it", async () => {
  const github = await githubWith(0);
  for (const body of [BODY, TICKED]) github.addIssue(REPO, { title: "Cart", body });
  const { api } = await hostOn(github, SETTINGS);
  await api.post("/api/sync");
  github.editIssue(REPO, 1, { body: TICKED });
  github.editIssue(REPO, 2, { body: BODY });
  const close = (issue_number) => restCaller(api)("close_issue", { repo: REPO, issue_number, summary: "Done" });
  expect([(await close(1)).state, (await close(2)).reason]).toEqual(["closed", "gate_failed"]);
});

test("related issues are bounded, and within the key's repos", async () => {
  const github = await githubWith(0);
  const many = Array.from({ length: 30 }, (_, at) => `#${at + 2}`).join(", ");
  github.addIssue(REPO, { title: "Cart", body: `Related to acme/secret#1, ${many}` });
  const host = await hostOn(github, { API_KEY: "an-admin-key-of-some-length" });
  const { key } = await restCaller(host.api)("add_key", { name: "shop", role: "agent", repos: [REPO] });
  const call = restCaller(apiAt(host.http.url, { "x-api-key": key }));
  const { issue } = await call("get_issue_details", { repo: REPO, issue_number: 1 });
  expect([issue.related[0], issue.related.length, issue.more_related]).toEqual([`${REPO}#2`, 25, 5]);
});

test("MCP offers section only with the backlog toolset", () => {
  const offers = (...toolsets) =>
    "section" in toolOf(outlineNamed("get_issue_details"), toolsets).inputSchema.properties;
  expect([offers("core"), offers("core", "backlog")]).toEqual([false, true]);
});
