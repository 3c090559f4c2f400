import { expect, test } from "bun:test";
import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { StorageError } from "../../src/claims/state-store.ts";
import { owedWrites } from "../../src/lifecycle/debts.ts";
import { doneMarks } from "../../src/lifecycle/done-marks.ts";
import { FileStore, SNAPSHOT_DELAY_MS } from "../../src/storage/state-persistence.ts";
import { until } from "../support/api.ts";
import { onCleanup, tempDir } from "../support/cleanup.ts";
import { faultyDisk } from "../support/faulty-disk.ts";
import { ManualClock } from "../support/manual-clock.ts";
import { githubWith, hostOn, REPO, silentLogger } from "../support/world.ts";
import { sampleClaim, storeSuite } from "./store-suite.ts";

function files(copyOf?: string) {
  const path = join(tempDir(), "state.json");
  if (copyOf) cpSync(copyOf, dirname(path), { recursive: true });
  const faults = faultyDisk();
  const clock = new ManualClock();
  async function open() {
    const store = await FileStore.open({ path, disk: faults.disk, clock, logger: silentLogger });
    onCleanup(() => store.close());
    return store;
  }
  return { path, journal: `${path}.journal`, faults, clock, open, crashed: () => files(dirname(path)) };
}
const add = (store, number, fields = {}) => store.commit([{ claim: sampleClaim(number, fields) }]);
const numbers = (store) => [...store.state.claims.values()].map((claim) => claim.issue_number);
const read = (path) => readFileSync(path, "utf8");

storeSuite("FileStore", () => files());

test("concurrent commits share one fsync; one later snapshot retires the journal", async () => {
  const { open, faults, clock, path, journal } = files();
  const store = await open();
  faults.syncs.length = 0;
  await Promise.all(Array.from({ length: 50 }, (_, index) => add(store, index)));
  expect(faults.syncs).toEqual([journal]);
  await clock.advance(SNAPSHOT_DELAY_MS - 1);
  await add(store, 50);
  expect(JSON.parse(read(path)).claims).toEqual([]);
  await clock.advance(1);
  await until(() => read(journal) === "");
  expect(JSON.parse(read(path)).claims).toHaveLength(51);
  expect(faults.syncs.filter((file) => file === `${path}.tmp`)).toHaveLength(1);
});

/** Every file of the state, since a store that is not open may change none. */
const contentsOf = (path) =>
  Object.fromEntries(
    new Bun.Glob("**").scanSync({ cwd: dirname(path), absolute: true }).map((file) => [file, read(file)]),
  );

/** Lets the timers of `clock` fire, and gives what they start the turns of the event loop that a snapshot takes. */
async function outlast(clock) {
  await clock.advance(60_000);
  const { open } = files();
  for (let round = 0; round < 3; round++) await (await open()).close();
}

test.each([{}, { status: "released" }])("a store that failed to open never writes later (%j)", async (fields) => {
  const first = files();
  await add(await first.open(), 1, fields);
  const { open, faults, clock, path, crashed } = first.crashed();
  faults.syncFails = true;
  await expect(open()).rejects.toThrow("Cannot write");
  faults.syncFails = false;

  // Its process lives on, and another takes the lock.
  const successor = await FileStore.open({ path, disk: faults.disk, clock: new ManualClock(), logger: silentLogger });
  onCleanup(() => successor.close());
  await add(successor, 2, { status: "released" });
  await successor.snapshot();
  await add(successor, 3);
  const before = contentsOf(path);
  await outlast(clock);
  expect(contentsOf(path)).toEqual(before);
  expect(numbers(await crashed().open())).toEqual(numbers(successor));
});

test("a store that closed on a full disk never writes later", async () => {
  const { open, faults, clock, path } = files();
  const store = await open();
  await store.commit([
    {
      claim: sampleClaim(1, { status: "released" }),
      event: { type: "claim.released", timestamp: "2026-03-02T09:00:00Z" },
    },
  ]);
  faults.full = true;
  await store.close();
  faults.full = false;
  const before = contentsOf(path);
  await Promise.all([outlast(clock), store.snapshot()]);
  expect(contentsOf(path)).toEqual(before);
});

test("a commit made during a snapshot survives the retirement", async () => {
  const { open, crashed } = files();
  const store = await open();
  await add(store, 1);
  await Promise.all([store.snapshot(), add(store, 2)]);
  expect(numbers(await crashed().open())).toEqual([1, 2]);
});

test.each([
  ["a torn last line", (path) => appendFileSync(path, '{"seq":2,"chan')],
  ["a zeroed last line", (path) => appendFileSync(path, "\0\0\0\n")],
  ["a byte-order mark and CRLF", (path) => writeFileSync(path, `\ufeff${read(path).replace("\n", "\r\n")}`)],
])("a journal with %s keeps its good lines and takes more", async (_, spoil) => {
  const first = files();
  await add(await first.open(), 1);
  const second = first.crashed();
  spoil(second.journal);
  await add(await second.open(), 2);
  expect(numbers(await second.crashed().open())).toEqual([1, 2]);
});

test.each([
  ["cut short", (path) => appendFileSync(path, '{"se'), []],
  ["zeroed", (path) => writeFileSync(path, readFileSync(path).fill(0)), [expect.stringContaining("may be lost")]],
])("a journal that was %s is damage only if it may have held changes", async (_, spoil, damage) => {
  const first = files();
  await add(await first.open(), 1);
  const second = first.crashed();
  spoil(second.journal);
  expect((await second.open()).damage()).toEqual(damage);
});

test.each([
  ["deleted", (path) => rmSync(path)],
  ["overwritten", (path) => writeFileSync(path, "rubbish".repeat(999))],
  ["damaged in pages that opening does not read", (path) => writeFileSync(path, readFileSync(path).fill(255, 8192))],
])("a history index that was %s is rebuilt", async (_, spoil) => {
  const first = files();
  const store = await first.open();
  await add(store, 1, { status: "released" });
  await store.close();
  const second = first.crashed();
  for (const suffix of ["-wal", "-shm"]) rmSync(`${second.path}.history.index${suffix}`, { force: true });
  spoil(`${second.path}.history.index`);
  const again = await second.open();
  expect(await again.history({ claimId: "claim-1", limit: 1 })).toMatchObject([{ position: 1 }]);
});

test("a commit whose fsync failed is gone after a crash", async () => {
  const { open, faults, crashed } = files();
  const store = await open();
  faults.syncFails = true;
  await expect(add(store, 1)).rejects.toBeInstanceOf(StorageError);
  faults.syncFails = false;
  await add(store, 2);
  expect([numbers(store), numbers(await crashed().open())]).toEqual([[2], [2]]);
});

test("a full disk gives storage_unavailable, and the daemon recovers", async () => {
  const faults = faultyDisk();
  const { api, stateFile } = await hostOn(await githubWith(2), {}, { disk: faults.disk, clock: new ManualClock() });
  await api.claim("a", REPO, 1);
  faults.full = true;
  const refused = await api.next("b");
  expect([refused.http, refused.reason]).toEqual([503, "storage_unavailable"]);
  expect((await api.get("/api/health")).problems.join()).toContain("ENOSPC");
  faults.full = false;
  expect((await api.next("c")).issue_number).toBe(2);
  expect((await api.get("/api/health")).problems).toEqual([]);
  expect(numbers(await files(dirname(stateFile)).open())).toEqual([1, 2]);
});

test("the sample of format version 1 opens whole", async () => {
  const store = await files(join(import.meta.dir, "../fixtures/state-v1")).open();
  const brief = (claim) => `${claim.issue_number} ${claim.status}`;
  expect([...store.state.claims.values()].map(brief)).toEqual(["1 stale", "4 in_progress"]);
  const ended = await store.history({ limit: 9 });
  expect(ended.map(({ claim }) => brief(claim))).toEqual(["5 closed", "3 closed", "2 released"]);
  expect(store.state.keys(doneMarks).map((key) => "closed_at" in store.state.row(doneMarks, key))).toEqual([
    true,
    false,
  ]);
  expect(store.state.keys(owedWrites).map((key) => store.state.row(owedWrites, key).issue)).toEqual(["1001#5"]);
});
