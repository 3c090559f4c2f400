import { expect, test } from "bun:test";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";
import { checkout } from "./setup.ts";

const file = (keys = "", body = "") => `---\ntitle: x\n${keys}\n---\n${body}`;

async function withEnv(folder, env, ...args) {
  const { code, stdout } = await run(folder.box, [...args, "--json"], { cwd: folder.cwd, env });
  return { code, ...JSON.parse(stdout) };
}

test("GH_ISSUE_SYNC_DIR outranks the nearest folder, yields to ours, and leaves a daemon on GitHub", async () => {
  const folder = await checkout(await githubWith(1));
  const env = { GH_ISSUE_SYNC_DIR: "../store/work" };
  const shared = join(folder.box.home, "store/work");
  expect((await withEnv(folder, env, "files", "list")).message).toContain("GH_ISSUE_SYNC_DIR names");
  expect(await withEnv(folder, env, "files", "init")).toMatchObject({ code: 0, repo: REPO });
  writeFileSync(join(shared, "open/7-x.md"), file());
  const [own, flagged, set, served] = await Promise.all([
    withEnv(folder, { GH_ISSUE_SYNC_DIR: "~/store/work" }, "files", "list"),
    withEnv(folder, env, "files", "list", "--dir", folder.root),
    withEnv(folder, { ...env, ISSUES_DIR: folder.root }, "files", "list"),
    withEnv(folder, env, "next", "--agent", "a"),
  ]);
  expect([own.total, flagged.total, set.total, served.issue_number]).toEqual([1, 0, 0, 1]);
});

test("new --edit takes the editor's text, and loses none of it when that goes wrong", async () => {
  const folder = await checkout();
  const script = join(folder.box.home, "my editor.sh");
  writeFileSync(script, 'printf "%b" "$1" > "$3"; exit "$2"');
  const saving = (text, code = 0) => ({ VISUAL: `sh '${script}' '${text}' ${code}`, EDITOR: "false" });
  const draft = (env, ...args) => withEnv(folder, env, "files", "new", "--edit", ...args);
  const [none, untouched] = await Promise.all([draft({}, "Cart"), draft({ EDITOR: "true" })]);
  expect(none.message).toContain("Set VISUAL or EDITOR");
  expect(untouched.message).toBe("Nothing was saved, so no draft was made.");
  expect(readdirSync(join(folder.root, "open"))).toEqual([]);

  const made = await draft(saving("# Tax tables\\nSteps"));
  expect(made.path).toEndWith(`open/${made.id}-tax-tables.md`);
  expect(existsSync(made.path)).toBe(true);
  for (const [env, cause] of [
    [saving("# Cart\\nAn hour of work", 3), "exited with 3"],
    [saving("---\\ntitle: Cart\\nlabels: [a\\n---\\nAn hour of work"), "-cart.md:3"],
  ]) {
    const { code, message } = await draft(env, "Cart");
    expect([code, message]).toEqual([1, expect.stringContaining(cause)]);
    expect(folder.read(/files edit (T\w+)/.exec(message)[1])).toContain("An hour of work");
  }
});

test("list filters by people and milestone, and stats counts", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", file("labels: [Bug, P1]\nassignees: [Maria, li]\nmilestone: Spring, late"));
  folder.write("open/2-x.md", file("labels: [bug]\nassignees: [li]\nblocked_by: [1]\ninfo:\n  author: maria"));
  folder.write("closed/3-x.md", file("assignees: [maria]"));
  folder.write("open/4-x.md", file());
  folder.write("open/T1-x.md", file());
  folder.write("open/4.comment.md", "Hello");
  folder.write("open/5-x.md", "broken");
  const listed = async (...args) => (await folder.files("list", ...args)).issues.map(({ id }) => id).sort();
  expect(
    await Promise.all([
      listed("--assignee", "@maria", "--all"),
      listed("--assignee", "li,maria"),
      listed("--author", "MARIA"),
      listed("--milestone", "spring, late"),
    ]),
  ).toEqual([["1", "3"], ["1"], ["2"], ["1"]]);
  expect(await folder.files("stats")).toMatchObject({
    ...{ total: 5, open: 4, closed: 1, ready: 1, blocked: 1, drafts: 1, pending_comments: 1 },
    by_priority: [
      { name: "P1", open: 1, closed: 0 },
      { name: "P2", open: 3, closed: 1 },
    ],
    by_label: [{ open: 2 }, { name: "P1", open: 1 }],
    by_assignee: [{ name: "li", open: 2 }, { closed: 1 }],
    problems: [expect.stringContaining("5-x.md")],
  });
});

test("edit adds labels, and sets a priority in the folder's spelling and in the file's own key", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", file("labels: [bug, priority/low]\nPriority: low"));
  expect((await folder.files("edit", "1", "--priority", "P7")).message).toContain("P0 to P4");
  await folder.files("edit", "1", "--add-label", "ui", "--priority", "p1");
  expect((await folder.files("list")).issues).toMatchObject([
    { priority: "P1", labels: ["bug", "priority/high", "ui"] },
  ]);
});

test("edit refuses a blocker that is missing, the issue itself or part of a cycle", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", file("blocked_by: [88]"));
  folder.write("open/2-x.md", file("blocks: [3]", "Blocked by #1"));
  folder.write("open/3-x.md", file());
  folder.write("closed/4-x.md", file("blocked_by: [1]"));
  folder.write("open/T1-x.md", file());
  const before = folder.snapshot();
  const { code, message } = await folder.files("edit", "1", "--title", "y", "--blocked-by", "9,#1,3,T2");
  expect(code).toBe(1);
  expect(message).toMatch(/9 is no issue.*1 cannot block itself.*1 -> 3 -> 2 -> 1.*T2 is no issue/);
  expect(folder.snapshot()).toEqual(before);

  await folder.files("edit", "1", "--blocked-by", "T1,4,other/repo#3");
  expect((await folder.files("view", "1")).issue).toMatchObject({
    blocked_by: ["4", "88", "T1"],
    body: "Blocked by other/repo#3",
  });
  expect(await folder.files("new", "Next", "--blocked-by", "5")).toMatchObject({
    code: 0,
    warnings: ["Blocker 5 is no issue in this folder."],
  });
});

test("a working copy takes a blocker that was not pulled, and a reopen on GitHub clears a finished status", async () => {
  const github = await githubWith(2);
  github.closeIssue(REPO, 1);
  const folder = await checkout(github);
  await folder.files("pull", "1");
  folder.edit(1, "state:", "status: done\nstate:");
  github.editIssue(REPO, 1, { state: "open" });
  await folder.files("pull", "1");
  expect(folder.read(1)).not.toContain("status");

  expect(await folder.files("edit", "1", "--blocked-by", `${REPO}#2`)).toMatchObject({
    code: 0,
    warnings: [expect.stringContaining("files pull 2")],
  });
  expect(await folder.files("push")).toMatchObject({ code: 0, changes: [{ id: "1", fields: ["blocked_by"] }] });
});

test("reopening removes a status that says the issue is over, and keeps a hold", async () => {
  const folder = await checkout();
  folder.write("closed/1-x.md", file("Status: Done"));
  folder.write("open/2-x.md", file("status: wontfix"));
  folder.write("closed/3-x.md", file("status: blocked"));
  folder.write("closed/4-x.md", file("status: fixed"));
  await folder.files("reopen", "1", "2", "3");
  const bulk = ["bulk-update-issues", "--repo", "local/shop", "--issue-numbers", "4", "--state", "open"];
  const reopened = await withEnv(folder, { ISSUES_DIR: folder.root }, ...bulk);
  expect(reopened).toMatchObject({ code: 0 });
  expect([1, 2, 3, 4].map((id) => /status/i.test(folder.read(id)))).toEqual([false, false, true, false]);
  expect((await folder.files("stats")).ready).toBe(3);
});

test("init ties a folder to no repo outside ALLOWED_REPOS, whether it is named or the remote's", async () => {
  const folder = await checkout();
  const before = folder.snapshot();
  const env = { ALLOWED_REPOS: "acme/web,Tools/*" };
  for (const flags of [["--repo", REPO], []]) {
    const { code, message } = await withEnv(folder, env, "files", "init", ...flags);
    expect([code === 0, message]).toEqual([false, expect.stringContaining(`${REPO} is outside ALLOWED_REPOS`)]);
  }
  expect(folder.snapshot()).toEqual(before);
  expect(await withEnv(folder, env, "files", "init", "--repo", "tools/cli")).toMatchObject({
    code: 0,
    repo: "tools/cli",
  });
});

test("init names a --repo that is no repo, and makes nothing", async () => {
  const folder = await checkout();
  const before = folder.snapshot();
  expect(await folder.files("init", "--repo", "nonsense")).toMatchObject({
    code: 1,
    message: expect.stringContaining('--repo takes owner/name, not "nonsense"'),
  });
  expect(folder.snapshot()).toEqual(before);
});

test("no:priority counts the labels of PRIORITY_LABELS, and no value that ranks nothing", async () => {
  const folder = await checkout();
  folder.write("open/1-x.md", file("labels: [fire]"));
  folder.write("open/2-x.md", file("priority: purple"));
  const env = { PRIORITY_LABELS: '{"*": {"fire": "P0"}}' };
  const { issues } = await withEnv(folder, env, "files", "list", "--search", "no:priority");
  expect(issues.map(({ id }) => id)).toEqual(["2"]);
});
