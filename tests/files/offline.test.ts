import { expect, test } from "bun:test";
import { run } from "../support/processes.ts";
import { actionsOf, checkout } from "./setup.ts";

test("a local tracker is worked offline: new, push, edit, close, list", async () => {
  const folder = await checkout();
  const { id } = await folder.files("new", "Cart total", "--label", "bug,P1", "--body", "Steps");
  expect(id).toMatch(/^T[\da-f]{8}$/);
  await folder.files("push");
  const second = await folder.files("new", "Tax tables", "--blocked-by", "1");
  await folder.files("edit", "1", "--title", "Cart sum", "--remove-label", "P1", "--body", `See #${second.id}`);
  expect(actionsOf(await folder.files("sync"))).toEqual(["created 2"]);
  expect((await folder.files("view", "#1")).issue).toMatchObject({
    path: "open/1-cart-sum.md",
    labels: ["bug"],
    body: "See #2",
  });

  await folder.files("close", "1", "--reason", "not-planned");
  const listed = async (...args) => (await folder.files("list", ...args)).issues.map((issue) => issue.id);
  expect([await listed(), await listed("--all"), await listed("--search", "type:bug is:closed")]).toEqual([
    ["2"],
    ["2", "1"],
    ["1"],
  ]);
  await folder.files("reopen", "closed/1-cart-sum.md");
  await run(folder.box, ["files", "edit", "1"], { cwd: folder.cwd, env: { EDITOR: "perl -pi -e s/sum/cost/" } });
  expect(folder.pathOf(1)).toBe("open/1-cart-cost.md");
  expect(await folder.files("pull")).toMatchObject({ code: 1, message: expect.stringContaining("tracker of its own") });
});

test("references as people type them are kept, and readiness is judged offline", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", "---\n#2 is a comment here\ntitle: Fix #2 now # see #3\nblocked_by: #2\n---\n");
  folder.write("open/2-x.md", "---\ntitle: x\nlabels: bug\n---\n");
  await folder.files("fmt");
  expect(folder.read(1)).toMatch(/#2 is a comment here\ntitle: "Fix #2 now # see #3"\nblocked_by:\n {4}- "?2/);
  const listed = async (query) => (await folder.files("list", "--search", query)).issues.map((issue) => issue.id);
  expect([await listed("is:ready"), await listed("is:blocked"), await listed("-label:bug")]).toEqual([
    ["2"],
    ["1"],
    ["1"],
  ]);
  expect((await folder.files("init", "--repo", "acme/shop")).message).toContain("numbers that are not GitHub's");
});

test.each([[[]], [["--body", "Steps"]]])("an issue that is created with %j needs no formatting", async (flags) => {
  const folder = await checkout();
  const options = { cwd: folder.cwd, env: { ISSUES_DIR: ".issues" } };
  await folder.files("new", "First");
  expect(await run(folder.box, ["create-issue", "--title", "Cart total", ...flags], options)).toMatchObject({
    code: 0,
  });
  expect(folder.read(1)).toContain("title: Cart total");
  expect(await folder.files("fmt", "--check")).toMatchObject({ code: 0, files: [] });
});

test("fmt makes a file canonical, once, and keeps comments and unknown keys", async () => {
  const folder = await checkout();
  folder.write(
    "open/1-x.md",
    "\uFEFF---\r\nown: 1.10\r\n\r\nLabels: b, a\r\nblocks: [2]\r\ntitle:   'x' # why\r\n---\r\nBody  \r\n\r\n\r\n",
  );
  expect(await folder.files("fmt", "--check", "--diff")).toMatchObject({
    code: 1,
    files: [{ patch: expect.stringContaining("+title: 'x' # why") }],
  });
  await folder.files("fmt");
  expect(folder.read(1)).toBe(
    "---\ntitle: 'x' # why\nlabels:\n    - a\n    - b\nblocks:\n    - 2\nown: 1.10\n---\n\nBody  \n",
  );
  expect(await folder.files("fmt", "--check")).toMatchObject({ code: 0, files: [] });
});

test("two branches that edit one issue's labels and body merge cleanly, and a real conflict keeps both sides", async () => {
  const folder = await checkout();
  const { git } = folder;
  const commit = (labels, body, more = "") => {
    folder.write("open/1-x.md", `---\ntitle: x\nlabels: [${labels}]\n${more}---\n\n${body.join("\n\n")}\n`);
    git("add", "-A");
    git("commit", "-qm", "Edit");
  };
  await folder.files("install-merge-driver");
  commit("a, b", ["one", "two", "three"]);
  git("checkout", "-qb", "other");
  commit("a, b, theirs", ["ONE", "two", "three"], "Estimate: 3\n");
  git("checkout", "-q", "main");
  commit("b, ours", ["one", "two", "THREE"]);
  git("merge", "-q", "--no-edit", "other");
  expect((await folder.files("view", "1")).issue).toMatchObject({
    labels: ["b", "ours", "theirs"],
    body: "ONE\n\ntwo\n\nTHREE",
  });
  expect(folder.read(1)).toContain("Estimate: 3\n");

  commit("b", ["left"]);
  git("checkout", "-q", "other");
  commit("b", ["right"]);
  expect(() => git("merge", "-q", "--no-edit", "main")).toThrow("both sides changed body");
  expect(folder.read(1)).toMatch(/<<<<<<< ours[\s\S]*right[\s\S]*=======[\s\S]*left/);
});

test("import converts issuectl's folder, with its references and unknown keys, once", async () => {
  const folder = await checkout();
  folder.write(
    "../issues/checkout-rework/item.md",
    "---\ntype: epic\nstatus: open\ncreated: 2026-01-02\n---\n\n# Checkout rework\n",
  );
  folder.write(
    "../issues/closed/cart-total/item.md",
    "---\r\ntype: bug\r\nstatus: wontfix\r\npriority: high\r\ncreated: 2026-01-03\r\nassignee: dev\r\nepic: checkout-rework\r\nblocked_by: ['@checkout-rework', gone]\r\nrelated: [checkout-rework]\r\ncommits: [{hash: abc}]\r\n---\r\n\r\n# Cart total\r\n\r\nSee @checkout-rework, @dev.\r\n",
  );
  folder.write("../issues/broken/item.md", "no front matter");
  expect(await folder.files("import", "--from", "issuectl")).toMatchObject({
    code: 2,
    changes: [{ id: "1" }, { id: "2" }],
    warnings: [expect.stringContaining("gone")],
  });
  expect((await folder.files("view", "2")).issue).toMatchObject({
    title: "Cart total",
    body: "See #1, @dev.",
    state_reason: "not_planned",
    labels: ["priority: high"],
    assignees: ["dev"],
    parent: "1",
    blocked_by: ["1"],
  });
  expect(folder.read(2)).toContain(
    'commits:\n    - hash: abc\nissuectl_blocked_by:\n    - gone\nrelated:\n    - "#1"\n',
  );
  expect((await folder.files("import", "--from", "issuectl")).changes).toEqual([]);
});

test("doctor finds unreadable files, repeated ids and dangling references", async () => {
  const folder = await checkout();
  const doctor = async () => JSON.parse((await run(folder.box, ["doctor", "--json"], { cwd: folder.cwd })).stdout);
  expect((await doctor()).ok).toBe(true);
  for (const path of ["open/1-a.md", "closed/1-b.md"]) folder.write(path, "---\ntitle: x\n---\n");
  folder.write("open/2-c.md", "title: x");
  folder.write("open/3-d.md", "---\ntitle: x\nparent: 9\n---\nSee #T5");
  const problems = (await doctor()).checks.filter(({ ok }) => !ok).map(({ detail }) => detail);
  expect(problems).toEqual([
    expect.stringContaining("same number"),
    expect.stringContaining("open/2-c.md:1"),
    expect.stringContaining("refers to 9, T5"),
  ]);
});

test("another repo's issue is never taken for the one of that number here", async () => {
  const folder = await checkout();
  for (const id of [1, 3, 7]) folder.write(`open/${id}-x.md`, "---\ntitle: x\n---\n");
  const before = [1, 3, 7].map((id) => folder.read(id));
  for (const args of [
    ["edit", "1", "--parent", "other/repo#3"],
    ["new", "Part", "--parent", "https://github.com/other/repo/issues/3"],
    ["edit", "other/repo#3", "--add-label", "bug"],
    ["close", "1", "other/7-eleven#3"],
    ["push", "other/repo#3"],
  ])
    expect(await folder.files(...args)).toMatchObject({
      code: 1,
      message: expect.stringContaining("#3 is in another repo"),
    });
  expect([1, 3, 7].map((id) => folder.read(id))).toEqual(before);
}, 30_000);

test("a parent is checked as a blocker is", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", "---\ntitle: x\n---\n");
  folder.write("open/2-x.md", "---\ntitle: x\nparent: 1\n---\n");
  const refusalOf = async (parent) => (await folder.files("edit", "1", "--parent", parent)).message;
  expect(await refusalOf("1")).toContain("cannot be its own parent");
  expect(await refusalOf("2")).toContain("Parent 2 closes a cycle: 1 -> 2 -> 1");
  expect(await refusalOf("9")).toContain("Parent 9 is no issue");
  expect((await folder.files("new", "Part", "--parent", "9")).warnings).toEqual([
    "Parent 9 is no issue in this folder.",
  ]);
  await folder.files("edit", "2", "--parent", "");
  await folder.files("edit", "1", "--parent", "2");
  expect(folder.read(1)).toContain("parent: 2");
}, 30_000);

test("drafts are numbered in the order in which they were made", async () => {
  const folder = await checkout();
  const made = (title, day) => `---\ntitle: ${title}\ninfo:\n    created_at: 2026-03-0${day}T09:00:00Z\n---\n`;
  folder.write("open/T0-x.md", "---\ntitle: undated\n---\n");
  folder.write("open/Ta-x.md", made("second", 2));
  folder.write("open/Tb-x.md", made("first", 1));
  await folder.files("push");
  expect([1, 2, 3].map((id) => /title: (\w+)/.exec(folder.read(id))[1])).toEqual(["first", "second", "undated"]);
});
