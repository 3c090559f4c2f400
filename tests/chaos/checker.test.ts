import { expect, test } from "bun:test";
import { check } from "./checker.ts";
import {
  abandonedHistory,
  grant,
  ISSUE,
  lateMergeHistory,
  mergedHistory,
  read,
  reopenedHistory,
  silentHistory,
  soundHistory,
  update,
} from "./sound-histories.ts";

const undo = (from: number, to: number) => (history) => history.closures.unshift({ issue: ISSUE, from, to });

test("a sound history passes, also when a call had no reply", () => {
  const history = soundHistory();
  expect(check(history)).toEqual([]);
  history.calls[2].reply = undefined;
  history.calls.push({ ...update("two", "in_progress", 90), reply: undefined });
  expect(check(history)).toEqual([]);
});

test("a call that was sent again may be told that the claim which it got has ended", () => {
  const history = soundHistory();
  Object.assign(history.calls[3], { end: 75, reply: { ok: false, reason: "claim_ended" } });
  expect(check(history).filter((found) => found.startsWith("refused grant"))).toEqual([]);
});

test.each([
  ["double grant", (history) => Object.assign(history.calls[3], { start: 25, end: 26 })],
  ["lost claim", (history) => history.stored.pop()],
  ["lost claim", (history) => history.calls.splice(2, 1)],
  ["lost change", (history) => history.calls.splice(2, 0, update("one", "in_progress", 25))],
  ["doubled change", (history) => history.stored[1].steps.splice(1, 0, history.stored[1].steps[1])],
  [
    "refused change",
    (history) => Object.assign(history.calls[1], { reply: { ok: false, reason: "invalid_transition" } }),
  ],
  ["refused grant", (history) => Object.assign(history.calls[3], { reply: { ok: false, reason: "no_ready_issue" } })],
  [
    "refused grant",
    (history) => Object.assign(history.calls[3], { end: 41, reply: { ok: false, reason: "claim_ended" } }),
  ],
  ["ended claim", (history) => history.calls.push(update("one", "in_progress", 35))],
  ["event without a change", (history) => Object.assign(history.events[1], { last: { status: "pr_merged" } })],
  ["event order", (history) => history.events.splice(1, 1)],
  ["owed close", (history) => Object.assign(history, { closures: [], writes: [] })],
  ["owed label", (history) => history.labelled.push(ISSUE)],
  ["doubled write", (history) => history.writes.push({ issue: ISSUE, at: 80, what: "close" })],
])("the checker finds: %s", (violation, spoil) => {
  const history = soundHistory();
  spoil(history);
  expect(check(history).map((found) => found.split(":")[0])).toContain(violation);
});

test.each([
  ["another connection calls", silentHistory, (history) => history.calls.push(read("other", 1_500))],
  ["a read comes too late", silentHistory, (history) => history.calls.push(read("own", 2_200))],
  ["a read has no reply", silentHistory, (history) => history.calls.push({ ...read("own", 900), reply: undefined })],
  [
    "a read comes while the store fails",
    silentHistory,
    (history) => {
      history.calls.push(read("own", 600));
      history.outages.push({ from: 550, to: 650 });
    },
  ],
  ["a client calls until it dies", abandonedHistory, (history) => history.calls.push(read("own", 990))],
  ["a reopen comes before the merge", mergedHistory, undo(1_500, 1_600)],
  ["a close and a reopen both follow the last look", mergedHistory, undo(3_200, 3_300)],
  [
    "the issue is taken again",
    reopenedHistory,
    (history) => {
      history.calls.push(grant("two", "b", 3_100));
      history.stored.push({ claim_id: "two", agent_id: "b", issue: ISSUE, steps: [{ status: "claimed", at: 3_100 }] });
      history.labelled.push(ISSUE);
    },
  ],
])("it is no violation if %s", (_, sound, vary) => {
  const history = sound();
  vary(history);
  expect(check(history)).toEqual([]);
});

test.each([
  [
    "early release: .* updated in time",
    silentHistory,
    (history) => {
      history.calls.push(update("one", "in_progress", 600));
      history.stored[0].steps.splice(2, 0, { status: "in_progress", note: "t600", at: 600 });
    },
  ],
  ["early release: .* connection called in time", silentHistory, (history) => history.calls.push(read("own", 600))],
  ["early release: .* client lived", abandonedHistory, (history) => Object.assign(history, { deaths: { other: 900 } })],
  ["early release: .* connection called", abandonedHistory, (history) => history.calls.push(read("own", 1_200))],
  ["double grant", silentHistory, (history) => history.calls.push(grant("two", "b", 1_500))],
  ["closed over a reopen", mergedHistory, undo(2_001, 2_200)],
  ["closed over a reopen", mergedHistory, undo(1_500, 3_050)],
  [
    "closed over a reopen",
    mergedHistory,
    (history) => {
      undo(3_200, 3_300)(history);
      history.looks = [];
    },
  ],
  [
    "closed over a reopen",
    mergedHistory,
    (history) => {
      history.closures[0].to = 3_600;
      history.writes.push({ issue: ISSUE, at: 3_700, what: "close" });
    },
  ],
  ["closed over a reopen", soundHistory, undo(72, 74)],
  [
    "lost claim: .* closed with no cause",
    mergedHistory,
    (history) => Object.assign(history.pulls[0], { says: "part" }),
  ],
  [
    "lost claim: .* closed with no cause",
    mergedHistory,
    (history) => Object.assign(history.pulls[0], { says: "nothing" }),
  ],
  [
    "bad move: .* pr_merged with no cause",
    mergedHistory,
    (history) => Object.assign(history.pulls[0], { mergedAt: 3_400 }),
  ],
  ["bad move: .* pr_submitted with no cause", mergedHistory, (history) => history.pulls.pop()],
  [
    "bad move: .* in_progress with no cause",
    mergedHistory,
    (history) => history.stored[0].steps.splice(4, 0, { status: "in_progress", at: 3_000 }),
  ],
  ["lost claim: .* released with no cause", reopenedHistory, (history) => history.closures.pop()],
  ["owed close", mergedHistory, (history) => Object.assign(history, { closures: [], writes: [] })],
])("the checker finds: %s", (violation, sound, spoil) => {
  const history = sound();
  expect(check(history)).toEqual([]);
  spoil(history);
  expect(check(history).join("\n")).toMatch(new RegExp(`^${violation}`, "m"));
});

const lacksCause = (history) => check(history).some((found) => found.startsWith("lost claim: two became closed"));
const withMerge = (fields) => (history) => Object.assign(history.pulls[0], fields);

test.each([
  ["is only a part", withMerge({ says: "part" })],
  ["has not happened yet", withMerge({ mergedAt: 61_200 })],
  ["is not the one that it names", withMerge({ url: "https://github.example/acme/r1/pull/22" })],
  ["has closed another claim", (history) => history.stored[0].steps.push({ status: "closed", at: 2_500 })],
  ["has had its close", (history) => history.writes.unshift({ issue: ISSUE, at: 2_500, what: "close" })],
  ["was followed by a reopen", undo(2_001, 5_000)],
  [
    "was followed by a reopen, a moment before the grant",
    (history) => {
      withMerge({ mergedAt: 57_000 })(history);
      undo(57_001, 59_000)(history);
    },
  ],
  [
    "was followed by a reopen that the daemon never looked for",
    (history) => {
      undo(2_001, 5_000)(history);
      history.looks[0].at = 2_500;
    },
  ],
])("an earlier attempt's merge, however old, closes a claim unless it %s", (_, spoil) => {
  const history = lateMergeHistory();
  expect(check(history)).toEqual([]);
  spoil(history);
  expect(lacksCause(history)).toBe(true);
});

test("a reopen that overtakes GitHub's answer does not spend a merge", () => {
  const history = lateMergeHistory();
  undo(59_800, 59_900)(history);
  history.looks[0].at = 59_700;
  expect(lacksCause(history)).toBe(false);
});
