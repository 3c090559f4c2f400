import { expect, test } from "bun:test";
import fc from "fast-check";
import { KeyedMutex } from "../../src/util/keyed-mutex.ts";

async function ticks(count) {
  for (let tick = 0; tick < count; tick++) await undefined;
}

test("the tasks of a key run one at a time and in order, whenever they come and however they end", async () => {
  const task = fc.record({ key: fc.constantFrom("a", "b"), gap: fc.nat(8), length: fc.nat(8), fails: fc.boolean() });
  const property = fc.asyncProperty(fc.array(task), async (tasks) => {
    const mutex = new KeyedMutex();
    const [seen, expected, runs] = [{ a: [], b: [] }, { a: [], b: [] }, []];
    for (const [at, { key, gap, length, fails }] of tasks.entries()) {
      await ticks(gap);
      expected[key].push(`start ${at}`, `end ${at}`);
      const run = mutex.run(key, async () => {
        seen[key].push(`start ${at}`);
        await ticks(length);
        seen[key].push(`end ${at}`);
        if (fails) throw new Error("failed");
        return "done";
      });
      runs.push(run.catch((error) => error.message));
      expect(mutex.isBusy(key)).toBe(true);
      expect(seen[key]).not.toContain(`start ${at}`);
    }
    expect(await Promise.all(runs)).toEqual(tasks.map(({ fails }) => (fails ? "failed" : "done")));
    expect(seen).toEqual(expected);
    expect(mutex.isBusy("a") || mutex.isBusy("b")).toBe(false);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});
