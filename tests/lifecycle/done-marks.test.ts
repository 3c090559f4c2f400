import { expect, test } from "bun:test";
import { markAfter } from "../../src/lifecycle/done-marks.ts";

const at = (second: number) => new Date(second * 1000).toISOString();
const copy = (second: number, state_reason?: string) => ({ open: { updated_at: at(second), state_reason } });
const closed = (second: number) => ({ absence: { kind: "closed", updated_at: at(second) } });
/** A reopened copy, with the seconds at which it was closed and reopened in turn. */
const dated = (...seconds: number[]) => ({
  ...copy(30, "reopened"),
  dating: {
    version: at(30),
    changes: seconds.map((second, turn) => ({ event: turn % 2 ? "reopened" : "closed", created_at: at(second) })),
  },
});

const merged = { reopened_before: false, watershed: { since: at(10) } };
const known = { ...merged, reopened_before: true };
const cleared = { ...known, dated_version: at(30) };
const shut = { closed_at: at(20) };

test.each([
  ["a reopen that has no date yet", merged, copy(30, "reopened"), merged],
  ["a reopen before the merge", merged, dated(2, 4), cleared],
  ["a reopen after the merge", merged, dated(2, 14), undefined],
  ["a second reopen", known, dated(2, 4, 12, 14), undefined],
  ["a first reopen that is on no record", merged, dated(), undefined],
  ["a known reopen that is on no record", known, dated(), cleared],
  ["a first reopen, with no watershed", { reopened_before: false }, copy(30, "reopened"), undefined],
  ["a close since the merge", merged, closed(20), shut],
  ["a close before the merge", merged, closed(5), merged],
  ["the same, with no close owed", merged, { ...closed(5), owesClose: false }, { closed_at: at(5) }],
  ["an open copy from before the close", shut, copy(15), shut],
  ["the same in a folder, where an old file can be put back", shut, { ...copy(15), remote: false }, undefined],
  ["an open copy from the second of the close", shut, copy(20, "reopened"), undefined],
  ["a deletion", merged, { absence: { kind: "deleted" } }, undefined],
  ["a 404", merged, { absence: { kind: "not_found" } }, merged],
])("a done mark after %s", (_, mark, facts, next) => {
  expect(markAfter(mark, { owesClose: true, remote: true, ...facts })).toEqual(next);
});
