import { expect, test } from "bun:test";
import { pullsOf, withPulls } from "../../src/claims/claim.ts";
import { withAdopted } from "../../src/lifecycle/adoption.ts";
import { standingChecks, summaryOf } from "../../src/lifecycle/checks.ts";
import { afterPulls } from "../../src/lifecycle/completion.ts";
import { afterLeftPulls } from "../../src/lifecycle/left-behind.ts";
import { parkingOf } from "../../src/lifecycle/parking.ts";
import { wasClosedSince } from "../../src/lifecycle/reopening.ts";
import { isUnanswered, verdictOf } from "../../src/lifecycle/reviews.ts";
import { afterSilence, isStranded } from "../../src/lifecycle/silence.ts";

const at = (second: number) => `2026-03-02T09:00:${String(second).padStart(2, "0")}Z`;

function pull(number: number, fields = {}) {
  return { url: `#${number}`, at: { repo_id: "r", number }, state: "open", stance: "submitted", ...fields };
}

function claim(status: string, pulls = [], { internal = {}, ...fields } = {}) {
  const [now, from] = status.split(" from ");
  const stale = from && { from, watched_ms: 0 };
  const base = { claim_id: "c", status: now, claimed_at: at(10), status_history: [], ...fields };
  return withPulls(
    { ...base, internal: { repo_id: "r", issue_version: at(5), link: "local", stale, ...internal } },
    pulls,
  );
}

const merged = (more = {}) => ({ state: "merged", base: "main", into_default_branch: true, ended_at: at(30), ...more });
const closed = (second: number) => ({ state: "closed", ended_at: at(second) });
const FOREIGN = { at: undefined, state: "unseen", is_foreign: true };
const REOPENED = [
  { event: "closed", created_at: at(31) },
  { event: "reopened", created_at: at(40) },
];
const statusesOf = (decision) => decision?.steps.map(({ status }) => status).join(" ");

test.each([
  // The claim's status; its pull requests before; what changed in each; the issue's own events; what follows.
  ["pr_submitted", [{}], [{}], [], undefined],
  ["pr_submitted", [{}], [merged()], [], "pr_merged closed"],
  ["stale from pr_submitted", [{}], [merged()], [], "pr_merged closed"],
  ["pr_merged", [{}], [merged()], [], "closed"],
  ["pr_submitted", [{}], [merged({ into_default_branch: false })], [], "pr_merged"],
  ["pr_submitted", [{}], [merged({ says: "part" })], [], "in_progress"],
  ["pr_submitted", [{}], [merged()], REOPENED, "pr_merged released"],
  ["pr_submitted", [{}], [merged({ ended_at: at(50) })], REOPENED, "pr_merged closed"],
  ["pr_submitted", [{}], [closed(30)], [], "in_progress"],
  ["in_progress", [closed(20)], [{ state: "open" }], [], "pr_submitted"],
  ["in_progress", [closed(20)], [merged()], [], "pr_merged closed"],
  ["in_progress", [{ stance: "withdrawn" }], [merged({ says: "closes" })], [], "in_progress"],
  ["in_progress", [{ stance: "mentioned" }], [merged()], [], "in_progress"],
  ["claimed", [{ stance: "mentioned" }], [merged({ says: "closes" })], [], "pr_merged closed"],
  ["pr_submitted", [{}, {}], [merged({ says: "closes" }), {}], [], "pr_submitted"],
  ["pr_submitted", [merged({ says: "part" }), {}], [{}, merged()], [], "pr_merged closed"],
  ["pr_submitted", [{}, merged({ says: "closes" })], [merged({ says: "part" }), {}], [], "pr_merged closed"],
  ["pr_submitted", [closed(20), {}], [{}, merged()], [], "pr_merged closed"],
  ["pr_submitted", [merged(), {}], [{}, closed(40)], [], "in_progress"],
  ["pr_submitted", [{}], [merged({ says: "others" })], [], "in_progress"],
  ["pr_submitted", [{}, merged({ says: "closes", into_default_branch: false })], [closed(40), {}], [], "in_progress"],
  ["pr_submitted", [FOREIGN, {}], [{}, merged()], [], "pr_submitted"],
  ["pr_submitted", [{ state: "unseen", is_unread: true }, {}], [{}, merged()], [], "pr_merged closed"],
  ["pr_submitted", [{}], [{ needs: ["merge_conflict"] }], [], "pr_submitted"],
  ["pr_submitted", [{}], [{ state: "unseen" }], [], ""],
])("completion: %s with %j, then %j and %j, goes to %p", (status, before, changes, events, expected) => {
  const held = claim(
    status,
    before.map((fields, index) => pull(index + 2, fields)),
  );
  const now = pullsOf(held).map((each, index) => ({ ...each, ...changes[index] }));
  expect(statusesOf(afterPulls(held, now, events))).toBe(expected);
});

test.each([
  // What was merged before the issue was closed and reopened; what was merged after; how the claim ends.
  [{ says: "part" }, { says: "closes" }, "closed"],
  [{ says: "others" }, { says: "closes" }, "closed"],
  [{ says: "part" }, {}, "closed"],
  [{}, {}, "closed"],
  [{}, { says: "closes" }, "closed"],
  [{ says: "closes" }, { says: "closes" }, "closed"],
  [{ says: "closes", into_default_branch: false }, {}, "closed"],
  [{ says: "closes" }, {}, "released"],
  [{ says: "closes" }, { says: "part" }, "released"],
  [{}, { says: "others" }, "released"],
  [{}, { says: "closes", into_default_branch: false }, "released"],
])("a reopen between the merges of %j and %j leaves the claim %s", (early, late, end) => {
  const now = [pull(2, merged(early)), pull(3, merged({ ended_at: at(50), ...late }))];
  const before = [pull(2), pull(3)];
  expect(statusesOf(afterPulls(claim("pr_submitted", before), now, REOPENED))).toBe(`pr_merged ${end}`);
  expect(afterLeftPulls(before, now, { changes: REOPENED })?.kind).toBe(end === "closed" ? "finished" : undefined);
});

const ASIDE = { into_default_branch: false };

test.each([
  // What was merged first; what was merged next; how the claim goes on.
  [{ says: "part" }, { says: "others" }, "in_progress"],
  [{ says: "others" }, { says: "part" }, "in_progress"],
  [{}, { says: "others" }, "pr_merged closed"],
  [{ says: "part" }, { says: "closes", ...ASIDE }, "pr_merged"],
  [{ says: "part" }, ASIDE, "pr_merged"],
  [{ says: "others" }, { says: "closes", ...ASIDE }, "pr_merged"],
  // A stack that is merged from the top down, and a backport.
  [{ says: "closes", ...ASIDE }, { says: "part" }, "pr_merged closed"],
  [ASIDE, { says: "others" }, "pr_merged closed"],
  [{ says: "closes" }, ASIDE, "pr_merged closed"],
])("a lesser merge finishes only the work that it carries: %j and then %j give %s", (early, late, steps) => {
  const now = [pull(2, merged(early)), pull(3, merged({ ended_at: at(50), ...late }))];
  const before = [pull(2), pull(3)];
  expect(statusesOf(afterPulls(claim("pr_submitted", before), now, []))).toBe(steps);
  expect(afterLeftPulls(before, now, { changes: [] })?.kind === "finished").toBe(steps.endsWith("closed"));
});

const RULES = { timeoutMs: 100, staleReleaseMs: 50, abandonedReleaseMs: 10 };
const GONE = { holder_gone: true };
const ADOPTED = pull(2, { stance: "mentioned", says: "closes" });

test.each([
  // The claim; its connection; the time since its last update; the time watched; what follows.
  ["at work", claim("in_progress"), "open", 99, 99, undefined],
  ["silent", claim("in_progress"), "open", 100, 0, "stale"],
  ["silent under a clock that was set back", claim("in_progress"), "open", -9_999, 100, "stale"],
  ["stale after a sleep", claim("stale from claimed"), "open", 9_999, 149, undefined],
  ["stale for long", claim("stale from claimed"), "open", 150, 150, "released"],
  ["merged", claim("stale from pr_merged", [], GONE), "ended", 999, 999, undefined],
  ["in review", claim("pr_submitted", [pull(2)], GONE), "ended", 999, 999, undefined],
  ["a draft", claim("pr_submitted", [pull(2, { draft: true })]), "open", 100, 0, "stale"],
  [
    "one of two to fix",
    claim("pr_submitted", [pull(2, { needs: ["checks_failing"] }), pull(3)], GONE),
    "ended",
    10,
    10,
    "released",
  ],
  ["submitted elsewhere", claim("pr_submitted", [pull(2, FOREIGN)], GONE), "ended", 10, 10, undefined],
  ["just gone", claim("claimed", [], GONE), "ended", 9, 9, undefined],
  ["gone under an earlier host", claim("claimed", [], GONE), "unknown", 10, 10, "released"],
  ["gone, with a pull request", claim("claimed", [ADOPTED], GONE), "ended", 10, 10, "pr_submitted"],
  ["at work, with a pull request", claim("claimed", [ADOPTED]), "open", 10, 10, undefined],
  ["silent, with a draft", claim("claimed", [{ ...ADOPTED, draft: true }]), "open", 100, 100, "stale"],
])("silence: %s", (_, held, presence, sinceUpdateMs, ms, expected) => {
  const silence = { presence, sinceUpdateMs, watched: { silent_ms: ms, gone_ms: ms } };
  expect(statusesOf(afterSilence(held, silence, RULES))).toBe(expected);
});

test.each([
  ["local", undefined, "ended", true],
  ["local", undefined, "unknown", undefined],
  ["session", undefined, "ended", undefined],
  ["remote", true, "unknown", true],
  ["remote", true, "open", undefined],
])("holder_gone: a %s connection flagged %p that is %s is flagged %p", (link, holder_gone, presence, expected) => {
  const held = claim("claimed", [], { holder_gone, internal: { link } });
  const silence = { presence, sinceUpdateMs: 0, watched: { silent_ms: 0, gone_ms: 0 } };
  expect((afterSilence(held, silence, RULES)?.claim ?? held).holder_gone).toBe(expected);
});

test.each([
  [claim("stale from claimed"), 0, 10, true],
  [claim("stale from claimed"), 50, 0, false],
  [claim("claimed", [], GONE), 0, 0, true],
  [claim("claimed", [], GONE), 50, 0, false],
  [claim("pr_submitted", [pull(2)], GONE), 0, 0, false],
  [claim("stale from pr_merged"), 50, 10, true],
])("stranded: row %#", (held, staleReleaseMs, abandonedReleaseMs, expected) => {
  expect(isStranded(held, { timeoutMs: 100, staleReleaseMs, abandonedReleaseMs })).toBe(expected);
});

test.each([
  [{}, {}, 1],
  [{ by_stranger: true }, {}, 0],
  [{ created_at: at(9) }, {}, 0],
  [{ created_at: at(9) }, { skew_ms: -2_000 }, 1],
  [{ at: { repo_id: "other", number: 2 } }, {}, 1],
  [{ at: { repo_id: "other", number: 2 } }, { key: "ci" }, 0],
])("adoption: %j for a claim with %j adopts %d", (fields, internal, count) => {
  const candidate = { ...pull(2), created_at: at(10), by_stranger: false, ...fields };
  expect(pullsOf(withAdopted(claim("claimed", [], { internal }), [candidate]))).toHaveLength(count);
});

test.each([
  [merged(), undefined, [], "finished"],
  [merged(), claim("claimed"), [], "finished"],
  [merged(), claim("pr_submitted", [pull(9)]), [], "merged"],
  [merged(), claim("in_progress", [pull(2, { stance: "withdrawn" })]), [], undefined],
  [merged({ into_default_branch: false }), undefined, [], "merged"],
  [merged({ says: "part" }), undefined, [], undefined],
  [merged(), undefined, REOPENED, undefined],
  [closed(30), undefined, [], undefined],
])("left behind: row %#", (change, holder, events, expected) => {
  const before = [pull(2, { claim_id: "last" }), pull(3, { claim_id: "first" })];
  expect(afterLeftPulls(before, [{ ...before[0], ...change }, before[1]], { holder, changes: events })?.kind).toBe(
    expected,
  );
});

test.each([
  ["closed:4 reopened:5", 5, true, false],
  ["closed:4 reopened:7", 5, false, true],
  ["closed:5 reopened:5", 5, true, false],
  ["closed:5 reopened:5", 5, false, true],
  ["closed:5 reopened:5 closed:5 reopened:6", 5, true, true],
  ["closed:1 reopened:2 closed:7 reopened:8", 5, true, true],
])("reopening: %s, since %d (known: %p), was closed: %p", (events, since, after_reopen, expected) => {
  const changes = events
    .split(" ")
    .map((each) => ({ event: each.split(":")[0], created_at: at(Number(each.split(":")[1])) }));
  expect(wasClosedSince(changes, { since: at(since), after_reopen })).toBe(expected);
});

test.each([
  ["", true, "none"],
  ["", false, "unknown"],
  ["a:success", false, "unknown"],
  ["a:failure", false, "failing"],
  ["a:failure a:success", true, "passing"],
  ["a:failure a:pending", true, "pending"],
  ["a:failure a:skipped", true, "failing"],
  ["a:failure a:cancelled", true, "failing"],
  ["a:failure b:success", true, "failing"],
  ["a:cancelled a:skipped", true, "pending"],
  ["a:action_required b:neutral", true, "pending"],
])("checks: namesakes %p (all read: %p) are %s", (runs, isWhole, state) => {
  const checks = (runs.match(/\S+/g) ?? []).map((run, id) => ({
    id,
    name: "test",
    origin: run[0],
    result: run.slice(2),
  }));
  expect(summaryOf(standingChecks(checks), isWhole).state).toBe(state);
});

const HEAD = { sha: "new", author: "agent", pushed_at: at(20) };
const review = (author, state, commit = "new", counts = true) => ({ author, state, commit, counts });

test.each([
  [[review("a", "changes_requested"), review("a", "commented"), review("b", "approved")], "changes_requested"],
  [[review("a", "changes_requested", "old"), review("b", "approved")], "pending"],
  [[review("a", "changes_requested"), review("a", "dismissed")], "none"],
  [[review("a", "changes_requested", "new", false), review("b", "approved", "old")], "approved"],
])("reviews: %j come to %s", (reviews, verdict) => {
  expect(verdictOf(reviews, HEAD)).toBe(verdict);
});

test.each([
  ["reviewer", "new", false, 25, true],
  ["agent", "new", false, 25, true],
  ["reviewer", "old", false, 25, true],
  ["reviewer", "old", false, 15, false],
  ["reviewer", "old", true, 25, true],
  ["reviewer", "old", true, 15, false],
  ["agent", "old", true, 25, false],
])(
  "comments: by %s on the %s commit (a reply: %p) at %d is unanswered: %p",
  (author, commit, is_reply, second, expected) => {
    expect(isUnanswered({ author, commit, is_reply, created_at: at(second), counts: true }, HEAD)).toBe(expected);
  },
);

test.each([
  // All failures; those of one run; how many issues that run spans; whether it is over; parked; barred.
  [3, 3, 4, false, true, undefined],
  [3, 3, 5, false, false, ["x"]],
  [3, 3, 5, true, false, undefined],
  [3, 1, 5, false, false, ["x"]],
  [2, 2, 5, false, false, undefined],
  [4, 1, 5, false, true, undefined],
])("parking: %d failures, %d in a run over %d issues (over: %p)", (count, share, span, is_over, isParked, barred) => {
  const run = { agent_id: "x", issues: Array(span).fill("r#1"), is_over };
  const parking = parkingOf({ count, runs: [["run", share]], latest: [], pulls: [] }, () => run, { MAX_ATTEMPTS: 3 });
  expect([parking.because !== undefined, parking.barred]).toEqual([isParked, barred]);
});
