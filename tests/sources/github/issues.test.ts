import { expect, test } from "bun:test";
import { isoTime } from "../../../src/util/clock.ts";
import { failureOf, range, SHOP, setUp } from "./setup.ts";

test("reads fields that are null, absent or in their other form", async () => {
  const { github, source, repo } = await setUp();
  const labels = ["plain", { name: "object" }, {}];
  github.addIssue(SHOP, { author: null, raw: { body: undefined, assignees: undefined, labels } });
  github.addIssue(SHOP, { assignees: ["triage-bot"], milestone: "v1", type: "Bug" });
  expect(await source.readIssue(repo, 1)).toMatchObject({
    issue: { body: "", assignees: [], labels: ["plain", "object"], author: undefined },
  });
  expect(await source.readIssue(repo, 2)).toMatchObject({
    issue: { assignees: ["triage-bot"], milestone: "v1", type: "Bug", author: "reporter" },
  });
});

test("tells deleted, hidden and switched-off issues and pull requests apart", async () => {
  const { github, source, repo } = await setUp({ issues: 3 });
  github.deleteIssue(SHOP, 1);
  github.hideIssue(SHOP, 2);
  github.addPull(SHOP);
  const reads = await Promise.all(range(1, 4).map((number) => source.readIssue(repo, number)));
  expect(reads.map(({ kind }) => kind)).toEqual(["deleted", "not_found", "issue", "pull_request"]);
  github.editRepo(SHOP, { has_issues: false });
  expect(await source.readIssue(repo, 3)).toEqual({ kind: "not_found" });
});

test("a transferred issue is moved, even under the same number, and is never written or read out", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 3 });
  github.addRepo("acme/other");
  github.transferIssue(SHOP, 1, "acme/other");
  github.transferIssue(SHOP, 3, "acme/other");
  for (const [number, to] of [
    [1, "acme/other#1"],
    [3, "acme/other#2"],
  ] as const) {
    const moved = { kind: "moved", to } as const;
    expect(await source.readIssue(repo, number)).toEqual(moved);
    expect(await source.closeIssue(repo, number)).toEqual(moved);
    expect(await source.closeIssue(repo, number, { unlessClosedSince: isoTime(clock.now()) })).toEqual(moved);
    expect((await failureOf(source.readComments(repo, number))).fault).toBe("not_found");
  }
  expect(github.writes).toEqual([]);
});

test("a renamed repo's issue is read and closed under the new name", async () => {
  const { github, source, repo } = await setUp({ issues: 1 });
  github.addComment(SHOP, 1, "Seen");
  github.renameRepo(SHOP, "acme/store");
  expect(await source.readIssue(repo, 1)).toMatchObject({ kind: "issue", renamedTo: "acme/store" });
  expect(await source.readComments(repo, 1)).toMatchObject([{ body: "Seen", author: "commenter" }]);
  expect(await source.closeIssue(repo, 1)).toMatchObject({ issue: { state: "closed" }, renamedTo: "acme/store" });
  expect(github.writes).toHaveLength(1);
});

test("nothing is written to a repo that was renamed out of ALLOWED_REPOS", async () => {
  const { github, source, repo } = await setUp({ issues: 1, allowedRepos: ["acme/*"] });
  github.renameRepo(SHOP, "other/shop");
  expect((await failureOf(source.closeIssue(repo, 1))).fault).toBe("forbidden");
  expect(github.writes).toEqual([]);
});

test("a close is one write, and a retry after a lost reply writes nothing, reopened or not", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 1 });
  await clock.advance(700);
  const guard = { unlessClosedSince: isoTime(clock.now()) };
  github.fault({ kind: "fail_after_write" }, { times: 1, when: ({ method }) => method === "PATCH" });
  expect((await failureOf(source.closeIssue(repo, 1))).fault).toBe("unavailable");
  expect(github.writes).toHaveLength(1);
  expect(await source.closeIssue(repo, 1, guard)).toMatchObject({ issue: { state: "closed" } });
  github.reopenIssue(SHOP, 1);
  expect(await source.closeIssue(repo, 1, guard)).toMatchObject({ issue: { state: "open" } });
  expect(github.writes).toHaveLength(1);
});

test("a retry closes despite an older close, and goes by state where there are no events", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 2 });
  github.closeIssue(SHOP, 1);
  github.reopenIssue(SHOP, 1);
  await clock.advance(5000);
  github.fault({ kind: "status", status: 404 }, { when: ({ path }) => path.endsWith("/2/events") });
  for (const number of [1, 2]) await source.closeIssue(repo, number, { unlessClosedSince: isoTime(clock.now()) });
  expect(github.writes.map(({ number }) => number)).toEqual([1, 2]);
});

test("comments are read whole past a full page, and for free when unchanged", async () => {
  const { github, source, repo, statusesOf } = await setUp({ issues: 1 });
  for (const index of range(1, 100)) github.addComment(SHOP, 1, String(index));
  await source.readComments(repo, 1);
  github.addComment(SHOP, 1, "101");
  const readsAll = async () =>
    expect((await source.readComments(repo, 1)).map(({ body }) => Number(body))).toEqual(range(1, 101));
  await readsAll();
  expect(await statusesOf(readsAll)).toEqual([304, 304]);
});
