import { expect, test } from "bun:test";
import { failureOf, range, SHOP, setUp } from "./setup.ts";

const namesIn = async (source) => (await source.listRepos()).map((repo) => repo.name).sort();

test("lists the user's usable repos, for free when unchanged, and sees one past a full page", async () => {
  const { github, source, statusesOf } = await setUp();
  github.addRepo("acme/old", { archived: true });
  github.addRepo("acme/off", { disabled: true });
  github.addRepo("acme/code", { has_issues: false });
  for (const index of range(1, 196)) github.addRepo(`acme/service-${index}`);
  expect(await source.listRepos()).toHaveLength(197);
  expect(new Set(await statusesOf(() => source.listRepos()))).toEqual(new Set([304]));
  github.addRepo("zeta/last");
  expect(await namesIn(source)).toContain("zeta/last");
});

test("reads exact entries directly and reports those that it cannot serve", async () => {
  const allowedRepos = ["ACME/Shop", "other/public", "acme/typo", "acme/old", "acme/before", "acme/sso"];
  const { github, source } = await setUp({ allowedRepos });
  github.addRepo("other/public", { affiliated: false });
  github.addRepo("acme/old", { archived: true });
  github.addRepo("acme/before");
  github.renameRepo("acme/before", "acme/after");
  const body = { message: "Resource protected by organization SAML enforcement." };
  github.fault({ kind: "status", status: 403, body }, { when: ({ path }) => path.endsWith("/sso") });

  expect(await namesIn(source)).toEqual([SHOP, "other/public"]);
  expect(github.requests.map(({ path }) => path)).not.toContain("/user/repos");
  expect(source.status().problems).toEqual([
    expect.stringContaining("acme/typo was not found"),
    expect.stringContaining("acme/old is archived"),
    expect.stringContaining("now called acme/after. Put the new name in ALLOWED_REPOS"),
    expect.stringContaining("SAML"),
  ]);
  github.addRepo("acme/typo");
  await source.listRepos();
  expect(source.status().problems).toHaveLength(3);
});

test("a wildcard adds the owner's own listing, each repo once", async () => {
  const { github, source, statusesOf } = await setUp({ allowedRepos: ["Acme/*", "nobody/*", SHOP] });
  github.addRepo("acme/public", { affiliated: false });
  github.addRepo("other/mine");
  expect(await namesIn(source)).toEqual(["acme/public", SHOP]);
  expect((await statusesOf(() => source.listRepos())).sort()).toEqual([304, 304, 304, 304, 404]);
});

test("an outage is no shorter list of repos", async () => {
  const { github, source } = await setUp({ allowedRepos: [SHOP] });
  github.fault({ kind: "status", status: 503 });
  expect((await failureOf(source.listRepos())).fault).toBe("unavailable");
});

test("findRepo follows a rename, skips the archived, and sends no malformed name", async () => {
  const { github, source, repo } = await setUp();
  for (const name of ["acme/..", "../user", "acme/shop/issues", "acme/shop?x", ""]) {
    expect(await source.findRepo(name)).toBeUndefined();
  }
  expect(github.requests).toEqual([]);
  github.renameRepo(SHOP, "acme/store");
  expect(await source.findRepo(SHOP)).toEqual({ id: repo.id, name: "acme/store" });
  github.editRepo(SHOP, { archived: true });
  expect(await source.findRepo(SHOP)).toBeUndefined();
});
