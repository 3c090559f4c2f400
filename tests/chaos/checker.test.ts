import { expect, test } from "bun:test";
import { check } from "./checker.ts";

const ISSUE = "acme/r1#1";

function grant(claim_id: string, agent_id: string, start: number) {
  return {
    name: "next_issue",
    args: { agent_id },
    issue: ISSUE,
    start,
    end: start + 1,
    reply: { ok: true, claim_id, status: "claimed" },
  };
}

function update(claim_id: string, status: string, start: number, reply = { ok: true, status }) {
  const args = status === "released" ? { claim_id, reason: `t${start}` } : { claim_id, status, note: `t${start}` };
  return { name: status === "released" ? "release_issue" : "update_claim_status", args, start, end: start + 1, reply };
}

/** One agent takes the issue and releases it; another takes it and closes it. */
function soundHistory() {
  const closing = ["in_progress", "pr_submitted", "closed"].map((status, at) => update("two", status, 50 + at * 10));
  const stepsOf = (calls) => [
    { status: "claimed" },
    ...calls.map(({ args, start }) => ({ status: args.status ?? "released", note: `t${start}` })),
  ];
  const first = [update("one", "in_progress", 20), update("one", "released", 30)];
  return {
    calls: [grant("one", "a", 10), ...first, grant("two", "b", 40), ...closing],
    stored: [
      { claim_id: "one", agent_id: "a", issue: ISSUE, steps: stepsOf(first) },
      { claim_id: "two", agent_id: "b", issue: ISSUE, steps: stepsOf(closing) },
    ],
    events: stepsOf(first).map((last, at) => ({
      id: at + 1,
      type: ["claim.created", "claim.updated", "claim.released"][at],
      claim_id: "one",
      steps: at + 1,
      last,
    })),
    closures: [{ issue: ISSUE, from: 75, to: Infinity }],
    writes: [{ issue: ISSUE, at: 75, what: "close" }],
    labelled: [],
  };
}

test("a sound history passes, also when a call had no reply", () => {
  const history = soundHistory();
  expect(check(history)).toEqual([]);
  history.calls[2].reply = undefined;
  history.calls.push({ ...update("two", "in_progress", 90), reply: undefined });
  expect(check(history)).toEqual([]);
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
