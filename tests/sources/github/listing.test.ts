import { expect, test } from "bun:test";
import { changedNumbers, failureOf, list, range, SHOP, setUp, sourceOn, sync } from "./setup.ts";

test("lists 1,205 issues behind a page of pull requests, and no pull request", async () => {
  const { github, source, repo } = await setUp();
  for (const _ of range(1, 100)) github.addPull(SHOP);
  for (const _ of range(1, 1205)) github.addIssue(SHOP);
  expect((await list(source, repo)).fresh).toEqual(range(101, 1305));
  expect((await changedNumbers(source, repo)).toReversed()).toEqual(range(101, 1305));
});

test.each([0, 7, 100, 200, 250])("a repeated sync of %i issues is all 304s, after a restart too", async (issues) => {
  const { github, clock, source, repo, statusesOf } = await setUp({ issues });
  await sync(source, repo);
  const used = github.quota.used;
  await clock.advance(900_000);
  const restarted = sourceOn(github, { clock });
  restarted.restore(repo, JSON.parse(JSON.stringify(source.checkpoint(repo))));
  for (const each of [source, restarted]) {
    expect(new Set(await statusesOf(() => sync(each, repo)))).toEqual(new Set([304]));
    expect((await list(each, repo)).unchanged).toEqual(range(1, issues));
  }
  expect(github.quota.used).toBe(used);
});

test("finds an issue added after a last page that was exactly full", async () => {
  const { github, source, repo } = await setUp({ issues: 200 });
  await list(source, repo);
  github.addIssue(SHOP);
  expect((await list(source, repo)).all).toEqual(range(1, 201));
});

test("gives a page again if its consumer failed on it", async () => {
  const { source, repo } = await setUp({ issues: 150 });
  for await (const page of source.listOpenIssues(repo)) if (page.issues.length === 50) break;
  expect(await list(source, repo)).toMatchObject({ unchanged: range(1, 100), fresh: range(101, 150) });
});

test.each([
  { kind: "status", status: 502 },
  { kind: "cut_off" },
  { kind: "status", status: 200, body: { message: "no list" } },
  { kind: "status", status: 200, body: [{ id: 1 }] },
] as const)("a listing throws upon %j on page 3, and the next one is whole", async (fault) => {
  const { github, source, repo } = await setUp({ issues: 350 });
  github.fault(fault, { when: ({ query }) => query.page === "3", times: 1 });
  expect((await failureOf(list(source, repo))).fault).toBe("unavailable");
  expect((await list(source, repo)).all).toEqual(range(1, 350));
});

test("a 409 is no empty repo, and pages that loop are refused", async () => {
  const { github, source, repo } = await setUp();
  github.fault({ kind: "status", status: 409 }, { times: 1 });
  expect((await failureOf(list(source, repo))).fault).toBe("invalid");
  github.fault({ kind: "status", status: 200, body: [], headers: { link: `<${github.url}/again>; rel="next"` } });
  expect((await failureOf(list(source, repo))).message).toContain("lead back");
});

test("the first poll skips closed history but has what changed during a slow first listing", async () => {
  const { github, clock, source, repo, statusesOf } = await setUp({ issues: 500 });
  for (const number of range(151, 500)) github.closeIssue(SHOP, number);
  await clock.advance(600_000);
  for await (const page of source.listOpenIssues(repo)) {
    if (page.issues[0].number === 1) github.closeIssue(SHOP, 5);
    await clock.advance(600_000);
  }
  expect(await statusesOf(async () => expect(await changedNumbers(source, repo)).toEqual([5]))).toEqual([200]);
});

test("polls by GitHub's clock when ours is far ahead", async () => {
  const { github, repo } = await setUp({ issues: 1, fake: { clock: { now: () => Date.parse("2020-01-01") } } });
  const source = sourceOn(github);
  await sync(source, repo);
  github.closeIssue(SHOP, 1);
  expect((await source.listChanges(repo)).issues).toMatchObject([{ number: 1, state: "closed" }]);
});

test("one change costs one request, also just after a burst", async () => {
  const { github, source, repo, statusesOf } = await setUp();
  for (const _ of range(1, 350)) github.addIssue(SHOP);
  await sync(source, repo);
  github.closeIssue(SHOP, 1);
  expect(await statusesOf(async () => expect(await changedNumbers(source, repo)).toContain(1))).toEqual([200]);
  expect(await statusesOf(() => source.listChanges(repo))).toEqual([304]);
});

test("a poll that fails on a later page loses no change", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 250 });
  await sync(source, repo);
  for (const number of range(1, 250)) github.closeIssue(SHOP, number);
  await clock.advance(600_000);
  github.fault({ kind: "cut_off" }, { when: ({ query }) => query.page === "2", times: 1 });
  await failureOf(source.listChanges(repo));
  expect(await changedNumbers(source, repo)).toHaveLength(250);
  expect(await changedNumbers(source, repo)).toEqual([]);
});

test("polls stay small and miss nothing as changes pile up", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 80 });
  await sync(source, repo);
  for (const number of range(1, 80)) {
    github.editIssue(SHOP, number, { title: "Edited" });
    await clock.advance(60_000);
    const changed = await changedNumbers(source, repo);
    expect(changed).toContain(number);
    expect(changed.length).toBeLessThan(25);
  }
});

test("a listing and an empty poll both show a rename", async () => {
  const { github, source, repo } = await setUp({ issues: 1 });
  await sync(source, repo);
  github.renameRepo(SHOP, "acme/store");
  expect((await list(source, repo)).pages).toMatchObject([{ renamedTo: "acme/store" }]);
  expect(await source.listChanges(repo)).toEqual({ issues: [], missing: [], renamedTo: "acme/store" });
});
