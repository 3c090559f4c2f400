import { expect, test } from "bun:test";
import { GroupCommit } from "../../src/storage/group-commit.ts";
import { breathe } from "../../src/util/clock.ts";

/** Each request is handled to its end before the next begins, and all within one turn of the event loop. */
async function arriveTogether(commits, callers) {
  const added = [];
  for (let caller = 0; caller < callers; caller++) {
    added.push(commits.add([caller]));
    for (let tick = 0; tick < 10; tick++) await undefined;
  }
  await Promise.all(added);
  await commits.idle();
}

test("a crowd settles into two writes of half each, and a caller who is left alone is still written", async () => {
  const sizes = [];
  const commits = new GroupCommit(async (changes) => {
    sizes.push(changes.length);
    await breathe();
  });
  for (const callers of [64, 64, 64, 1, 1]) await arriveTogether(commits, callers);
  expect(sizes).toEqual([1, 63, 32, 32, 32, 32, 1, 1]);
});
