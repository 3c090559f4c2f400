import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { EMPTY_SNAPSHOT } from "../../src/storage/snapshot.ts";
import { until } from "../support/api.ts";
import { DIRECT, freePort, LAUNCHER, NODE, run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";

test.each([
  ["a cut-off state file", "", '{"version":1,"cla', "backup"],
  ["an empty state file", "", "", "backup"],
  ["a newer state file", "", '{"version":2}', "Upgrade"],
  ["a damaged journal", ".journal", 'rubbish\n{"seq":2,"changes":[]}\n', "backup"],
  ["a journal with a gap", ".journal", '{"seq":2,"changes":[]}\n', "backup"],
])("%s stops start-up and is left alone", async (_, suffix, bytes, wayOut) => {
  const box = sandbox(await githubWith(0));
  const file = box.stateFile + suffix;
  writeFileSync(box.stateFile, JSON.stringify(EMPTY_SNAPSHOT));
  writeFileSync(file, bytes);
  const { code, stderr } = await run(box, ["serve"]);
  expect(code).toBeGreaterThan(0);
  expect(stderr).toContain(file);
  expect(stderr).toContain(wayOut);
  expect(readFileSync(file, "utf8")).toBe(bytes);
});

for (const [how, command] of Object.entries({ directly: DIRECT, "through the launcher": [NODE, LAUNCHER] })) {
  test.each(["SIGINT", "SIGTERM"])(`%s ${how} writes the snapshot and exits 0`, async (signal) => {
    const box = sandbox(await githubWith(1));
    const daemon = await serve(box, { command });
    const { claim_id } = await box.api.claim("bot", REPO, 1);
    expect(await daemon.stop(signal)).toBe(0);
    expect(JSON.parse(readFileSync(box.stateFile, "utf8")).claims).toMatchObject([{ claim_id }]);
    expect(readFileSync(`${box.stateFile}.journal`, "utf8")).toBe("");
  });
}

test("the lock keeps a second daemon out, and dies with its process", async () => {
  const box = sandbox(await githubWith(1));
  const first = await serve(box);
  const second = await run(box, ["serve"], { env: { HTTP_PORT: String(freePort()) } });
  expect(second.code).toBeGreaterThan(0);
  expect(second.stderr).toContain(box.stateFile);
  await first.stop("SIGKILL");
  await serve(box);
  expect((await box.api.claim("bot", REPO, 1)).ok).toBe(true);
});

test("after kill -9 under load, all that was acknowledged is back and no issue has two holders", async () => {
  const box = sandbox(await githubWith(60), { MAX_ATTEMPTS: "0" });
  const steps = ["claimed", "in_progress", "pr_submitted", "released"];
  const told = new Map<string, number>();
  async function work(agent) {
    for (;;) {
      const grant = await box.api.next(agent);
      if (!grant.ok) throw new Error(grant.reason);
      told.set(grant.claim_id, 0);
      for (const step of [1, 2, 3]) {
        const id = grant.claim_id;
        const reply = await (step === 3 ? box.api.release(id) : box.api.update(id, steps[step], { pr_url: "pr" }));
        if (!reply.ok) throw new Error(reply.reason);
        told.set(id, step);
      }
    }
  }
  let daemon = await serve(box);
  // The first snapshot comes about a second in, so the later moments fall around it.
  const moments = fc.sample(fc.tuple(fc.nat(300), fc.integer({ min: 900, max: 1200 })), { seed: 9, numRuns: 2 });
  for (const moment of moments.flat()) {
    const before = told.size;
    const load = Promise.allSettled(Array.from({ length: 8 }, (_, index) => work(`bot-${index}`)));
    await until(() => told.size > before);
    await Bun.sleep(moment);
    await daemon.stop("SIGKILL");
    expect((await load).filter(({ reason }) => /^[a-z_]+$/.test(reason.message))).toEqual([]);
    daemon = await serve(box);
    const { claims } = await box.api.get("/api/claims");
    expect(new Set(claims.map((claim) => claim.issue_number)).size).toBe(claims.length);
    for (let query = ""; query !== undefined; ) {
      const page = await box.api.get(`/api/history${query}`);
      claims.push(...page.claims);
      query = page.next_cursor && `?cursor=${encodeURIComponent(page.next_cursor)}`;
    }
    const stored = new Map(claims.map((claim) => [claim.claim_id, steps.indexOf(claim.status)]));
    expect(stored.size).toBe(claims.length);
    expect([...told].filter(([id, step]) => ![step, step + 1].includes(stored.get(id)))).toEqual([]);
  }
});
