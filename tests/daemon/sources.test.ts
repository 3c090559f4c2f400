import { expect, test } from "bun:test";
import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { serverAddress } from "../../src/util/server-address.ts";
import { tempDir } from "../support/cleanup.ts";
import { ManualClock } from "../support/manual-clock.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { githubWith, hostOn, REPO } from "../support/world.ts";
import { APP, failWrites, holders, onServer, pastHolders, project, sourcesSuite } from "./sources-suite.ts";

function state(platform = {}) {
  const stateFile = join(tempDir(), "state.json");
  let host: Awaited<ReturnType<typeof hostOn>>;
  async function serveOn(settings) {
    await host?.stop();
    host = await hostOn({ url: "http://127.0.0.1:1" }, settings, { stateFile, ...platform });
    return host.api;
  }
  /** Leaves the state as a release that knew no sources would have: everything in use, and no register. */
  async function forgetSources() {
    await host.stop();
    const snapshot = JSON.parse(readFileSync(stateFile, "utf8"));
    const rows = snapshot.rows.filter(({ table }) => table !== "sources");
    const isClaim = ({ table }) => table.endsWith("//claims");
    snapshot.claims.push(...rows.filter(isClaim).map(({ value }) => value));
    snapshot.rows = rows.filter((row) => !isClaim(row)).map((row) => ({ ...row, table: row.table.split("/").at(-1) }));
    writeFileSync(stateFile, JSON.stringify(snapshot));
  }
  return Object.assign(serveOn, { stateFile, forgetSources, settled: () => host.services.silence.settled() });
}

sourcesSuite("files", state);

test("the claims of a source that is not served are not released meanwhile, and keys hold for every source", async () => {
  const clock = new ManualClock();
  const serveOn = state({ clock });
  const [x, y] = [project(), project()].map((dir) => ({
    ISSUES_DIR: dir,
    CLAIM_TIMEOUT_MINUTES: "1",
    STALE_AUTO_RELEASE_MINUTES: "1",
    API_KEY: "a-long-enough-key-for-this-test",
  }));
  let api = await serveOn(x);
  await api.claim("x", APP, 1);
  await api.post("/api/keys", { name: "ci", role: "agent" });
  api = await serveOn(y);
  await api.claim("y", APP, 1);
  for (let step = 0; step < 16; step++) {
    await clock.advance(15_000);
    await serveOn.settled();
  }
  expect([await pastHolders(api), (await api.get("/api/keys")).keys.length]).toEqual([["y"], 1]);
  expect(await holders(await serveOn(x))).toEqual(["x"]);
});

test("state that names no source goes to its own", async () => {
  const github = await githubWith(3);
  const [x, shop] = [project(), project("Issue", "shop")];
  const serveOn = state();
  failWrites(github);
  for (const [settings, repo, name] of [
    [onServer(github), REPO, "github"],
    [{ ISSUES_DIR: shop }, "local/shop", "shop"],
    [{ ISSUES_DIR: x }, APP, "x"],
  ]) {
    const api = await serveOn(settings);
    await api.post("/api/sync");
    await api.finish((await api.claim(`past-${name}`, repo, 2)).claim_id);
    await api.claim(name, repo, 1);
  }
  await serveOn.forgetSources();

  async function seen(settings) {
    const api = await serveOn(settings);
    return [...(await holders(api)), ...(await pastHolders(api)), (await api.get("/api/health")).pending_writes];
  }
  expect(await seen({ ISSUES_DIR: project("Another") })).toEqual([0]);
  expect(await seen(onServer(github))).toEqual(["github", "past-github", 1]);
  expect(await seen({ ISSUES_DIR: x })).toEqual(["x", "past-x", 0]);
  expect(await seen({ ISSUES_DIR: shop })).toEqual(["shop", "past-shop", 0]);
});

test("an issue that has been given another title does not make its folder another", async () => {
  const [serveOn, dir] = [state(), project()];
  await (await serveOn({ ISSUES_DIR: dir })).claim("x", APP, 1);
  await serveOn.forgetSources();
  const file = join(dir, ".issues", "open", "1-x.md");
  writeFileSync(file, "---\ntitle: Better said\n---\n");
  // A file's time trails the clock by a tick, and the claim may be younger than that.
  utimesSync(file, new Date(), new Date(Date.now() + 1));
  expect(await holders(await serveOn({ ISSUES_DIR: dir }))).toEqual(["x"]);
});

test("an export holds every source, and a state that has only been started takes it", async () => {
  const [x, y] = [project(), project()].map((dir) => ({ env: { ISSUES_DIR: dir } }));
  const [from, to] = [sandbox(), sandbox()];
  await run(from, ["claim", `${APP}#1`, "--agent", "x"], x);
  await run(from, ["claim", `${APP}#1`, "--agent", "y"], y);
  const backup = join(from.home, "backup");
  await run(from, ["state", "export", backup]);
  await (await serve(to, x)).stop();
  expect((await run(to, ["state", "import", backup])).code).toBe(0);
  await serve(to, x);
  expect(await holders(to.api)).toEqual(["x"]);
});

test("spellings of one server are one address", () => {
  const spellings = ["https://ghe.example/api/v3", "HTTPS://GHE.example.:443/API/v3//", "http://ghe.example/api/v3/"];
  const others = ["https://ghe.example:8443/api/v3", "https://ghe.example/other/api/v3", "https://api.github.com"];
  expect(new Set(spellings.map(serverAddress)).size).toBe(1);
  expect(new Set([...spellings, ...others].map(serverAddress)).size).toBe(4);
});
