export const ISSUE = "acme/r1#1";

const PULL = "https://github.example/acme/r1/pull/2";

const nothing = () => ({
  limits: { silentMs: 2_000, goneMs: 500 },
  ...{ deaths: {}, pulls: [], outages: [], events: [], closures: [], writes: [], looks: [], labelled: [] },
});

export function grant(claim_id: string, agent_id: string, start: number) {
  return {
    name: "next_issue",
    args: { agent_id },
    issue: ISSUE,
    start,
    end: start + 1,
    reply: { ok: true, claim_id, status: "claimed" },
  };
}

export function update(claim_id: string, status: string, start: number, reply = { ok: true, status }) {
  const args = status === "released" ? { claim_id, reason: `t${start}` } : { claim_id, status, note: `t${start}` };
  return { name: status === "released" ? "release_issue" : "update_claim_status", args, start, end: start + 1, reply };
}

/** One agent takes the issue and releases it; another takes it and closes it. */
export function soundHistory() {
  const closing = ["in_progress", "pr_submitted", "closed"].map((status, at) => update("two", status, 50 + at * 10));
  const stepsOf = (calls) => [
    { status: "claimed", at: calls[0].start - 10 },
    ...calls.map(({ args, start }) => ({ status: args.status ?? "released", note: `t${start}`, at: start })),
  ];
  const first = [update("one", "in_progress", 20), update("one", "released", 30)];
  return {
    ...nothing(),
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
  };
}

export function read(connection: string, start: number) {
  return { name: "get_my_claims", connection, args: { agent_id: "a" }, start, end: start + 1, reply: { ok: true } };
}

/** A stdio client takes the issue and sets to work at 100. Then the daemon makes these steps. */
function atWork(...later: object[]) {
  const steps = [{ status: "claimed", at: 10 }, { status: "in_progress", note: "t100", at: 100 }, ...later];
  return {
    ...nothing(),
    calls: [grant("one", "a", 10), update("one", "in_progress", 100)].map((call) => ({ ...call, connection: "own" })),
    stored: [{ claim_id: "one", agent_id: "a", issue: ISSUE, steps }],
  };
}

export const silentHistory = () =>
  atWork(
    { status: "stale", at: 1_100 },
    { status: "released", note: "Auto-released: no update came after it went stale.", at: 2_100 },
  );

export const abandonedHistory = () => ({
  ...atWork({ status: "released", note: "Auto-released: its holder's connection ended.", at: 1_500 }),
  deaths: { own: 1_000 },
});

function afterMerge(end: object) {
  const adopted = { status: "pr_submitted", note: "Adopted pull request #2.", at: 1_200 };
  return {
    ...atWork(adopted, { status: "pr_merged", note: "It was merged.", at: 3_000 }, { ...end, at: 3_000 }),
    pulls: [{ url: PULL, issue: ISSUE, says: "closes", openedAt: 200, mergedAt: 2_000 }],
  };
}

/** A pull request that nobody reported is merged, and the daemon closes the issue. */
export const mergedHistory = () => ({
  ...afterMerge({ status: "closed" }),
  looks: [{ issue: ISSUE, at: 3_100 }],
  writes: [{ issue: ISSUE, at: 3_500, what: "close" }],
  closures: [{ issue: ISSUE, from: 3_500, to: Infinity }],
});

/** The merge closes the issue, and a person reopens it before the daemon has seen either. */
export const reopenedHistory = () => ({
  ...afterMerge({ status: "released", note: "The issue was reopened after the merge." }),
  closures: [{ issue: ISSUE, from: 2_001, to: 2_200 }],
});

/** A released claim's pull request is merged, and the daemon hears of it a minute later, when the issue is held again. */
export function lateMergeHistory() {
  const history = atWork({ status: "released", note: "t300", at: 300 });
  const end = { status: "closed", note: "Pull request #2, from an earlier attempt, was merged.", at: 61_000 };
  const second = { claim_id: "two", agent_id: "b", issue: ISSUE, steps: [{ status: "claimed", at: 60_000 }, end] };
  return {
    ...history,
    calls: [...history.calls, update("one", "released", 300), grant("two", "b", 60_000)],
    stored: [...history.stored, second],
    pulls: [{ url: PULL, issue: ISSUE, says: "closes", openedAt: 200, mergedAt: 2_000 }],
    looks: [{ issue: ISSUE, at: 60_900, ofEvents: true }],
    writes: [{ issue: ISSUE, at: 61_500, what: "close" }],
    closures: [{ issue: ISSUE, from: 61_500, to: Infinity }],
  };
}
