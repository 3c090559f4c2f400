import { expect, mock, test } from "bun:test";
import { breathe } from "../../src/util/clock.ts";
import { inAdvance } from "../../src/util/in-advance.ts";

test("work is done once, at the next turn or when it is asked for, and its fault goes to whoever asks", async () => {
  const [early, late] = [mock(() => ["early"]), mock(() => ["late"])];
  const failed = inAdvance(() => {
    throw new Error("unreadable");
  });
  const [getEarly, getLate] = [inAdvance(early), inAdvance(late)];
  expect(getEarly()).toEqual(["early"]);
  expect(late).not.toHaveBeenCalled();
  await breathe();
  expect(late).toHaveBeenCalled();
  expect(getLate()).toEqual(["late"]);
  expect([early.mock.calls.length, late.mock.calls.length]).toEqual([1, 1]);
  expect(failed).toThrow("unreadable");
});
