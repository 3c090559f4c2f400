import { expect, test } from "bun:test";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { realDisk } from "../../src/storage/disk.ts";
import { Journal, readJournal } from "../../src/storage/journal.ts";
import { FileStore } from "../../src/storage/state-persistence.ts";
import { tempDir } from "../support/cleanup.ts";
import { ManualClock } from "../support/manual-clock.ts";
import { type Image, powerLossDisk } from "../support/power-loss-disk.ts";
import { silentLogger } from "../support/world.ts";
import { sampleClaim } from "./store-suite.ts";

const open = (dir: string, disk = realDisk) =>
  FileStore.open({ path: join(dir, "state.json"), disk, clock: new ManualClock(), logger: silentLogger });

/** Commit n ends claim n - 1 and makes claim n, so the whole state follows from how many commits are in it. */
async function commitsIn(image: Image) {
  const dir = tempDir();
  for (const [name, bytes] of image) writeFileSync(join(dir, name), bytes);
  const store = await open(dir);
  const ids = [
    ...store.state.claims.keys(),
    ...(await store.history({ limit: 100 })).map(({ claim }) => claim.claim_id),
  ];
  await store.close();
  expect(ids).toEqual(ids.map((_, at) => `claim-${ids.length - at}`));
  return ids.length;
}

/** The steps at which a power cut would lose an acknowledged commit, and all the steps that there were. */
async function cutPowerEverywhere(wrap = (disk) => disk) {
  const cuts = new Map<string, { step: string; image: Image; acknowledged: number }>();
  const steps = new Set<string>();
  let acknowledged = 0;
  const disk = powerLossDisk((step, images) => {
    steps.add(step);
    for (const image of images)
      cuts.set(JSON.stringify([...image].map(([name, bytes]) => name + Bun.hash(bytes))), {
        step,
        image,
        acknowledged,
      });
  });
  const store = await open(tempDir(), wrap(disk));
  async function commit() {
    const number = acknowledged + 1;
    const ended = number > 1 ? [{ claim: sampleClaim(number - 1, { status: "released" }) }] : [];
    await store.commit([...ended, { claim: sampleClaim(number) }]);
    acknowledged = number;
  }
  for (let round = 0; round < 3; round++) {
    await commit();
    await commit();
    // Commits go on while the snapshot is written, so that retiring the journal has a tail to keep.
    await Promise.all([store.snapshot(), commit().then(commit).then(commit)]);
  }
  await store.close();

  const losses = [];
  for (const { step, image, acknowledged } of cuts.values()) {
    if ((await commitsIn(image).catch(() => -1)) < acknowledged) losses.push(step);
  }
  return { losses, steps: [...steps] };
}

test("a power cut at any step of append, snapshot or retirement loses nothing that was acknowledged", async () => {
  const { losses, steps } = await cutPowerEverywhere();
  expect(losses).toEqual([]);
  expect(steps).toEqual(
    expect.arrayContaining([
      "append state.json.journal",
      "sync state.json.history",
      "rename state.json",
      "rename state.json.journal",
    ]),
  );
});

test("that test fails a store whose folder is never synced", async () => {
  expect((await cutPowerEverywhere((disk) => ({ ...disk, syncFolder: async () => undefined }))).losses).not.toEqual([]);
});

test("a journal cut at any byte reads as the whole lines before the cut", async () => {
  const batches = fc.array(
    fc.array(
      fc.record(
        { table: fc.string(), key: fc.string({ unit: "binary" }), value: fc.string({ unit: "binary" }) },
        { noNullPrototype: true },
      ),
    ),
    { minLength: 1, maxLength: 4 },
  );
  const property = fc.asyncProperty(batches, fc.nat(), async (written, cut) => {
    const path = join(tempDir(), "journal");
    const journal = new Journal(realDisk, path, 0, 0);
    const ends = [];
    for (const changes of written) await journal.append(changes, () => ends.push(Bun.file(path).size));
    await journal.close();
    const length = cut % (ends.at(-1) + 1);
    writeFileSync(path, (await Bun.file(path).bytes()).subarray(0, length));
    expect(readJournal(path, 0).batches).toEqual(written.slice(0, ends.filter((end) => end <= length).length));
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

test("a long journal is retired at start-up, so that repeated crashes cannot grow it", async () => {
  const [live, dir] = [tempDir(), tempDir()];
  const crashed = await open(live);
  await crashed.commit(Array.from({ length: 5_000 }, (_, at) => ({ claim: sampleClaim(at) })));
  for (const name of ["state.json", "state.json.journal"]) copyFileSync(join(live, name), join(dir, name));
  await crashed.close();
  const next = await open(dir);
  expect([next.state.claims.size, Bun.file(join(dir, "state.json.journal")).size]).toEqual([5_000, 0]);
  await next.close();
});
