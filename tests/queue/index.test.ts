import { expect, test } from "bun:test";
import fc from "fast-check";
import { State } from "../../src/claims/state.ts";
import { parseSettings } from "../../src/daemon/settings.ts";
import { attemptsTable } from "../../src/lifecycle/attempts.ts";
import { Mirror } from "../../src/queue/mirror.ts";
import { Queue } from "../../src/queue/queue.ts";
import { View } from "../../src/queue/view.ts";
import { ManualClock } from "../support/manual-clock.ts";

const REPOS = ["a/one", "b/two"];
const BASE = [1000, 100, 10, 1, 0];
const place = { repo: fc.constantFrom(...REPOS), number: fc.integer({ min: 1, max: 6 }) };
const name = ({ repo, number }) => `${repo}#${number}`;
const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      do: fc.constant("put"),
      ...place,
      level: fc.integer({ min: 0, max: 4 }),
      labels: fc.subarray(["bug", "docs", "blocking", "on-hold"], { maxLength: 2 }),
      blockers: fc.array(fc.record(place).map(name), { maxLength: 2 }),
      days: fc.integer({ min: 0, max: 3 }),
    }),
  },
  fc.record({ do: fc.constantFrom("close", "claim", "release"), ...place, agent: fc.constantFrom("x", "y") }),
);
const FILTERS = [
  {},
  { repoId: "a/one" },
  { labels: ["bug"] },
  { excludedTypes: ["docs"] },
  { maxPriority: "P1" },
  { scopes: [["b/*"]] },
];

/** The rules of docs/ranking.md, worked out from nothing with a filter and a sort. */
function plainly({ open, closed, held }, ranking, filter) {
  const waitingFor = (issue) =>
    [...open.values()].filter((other) => other !== issue && other.blockers.includes(name(issue)));
  const rows = [...open.values()].map((issue) => {
    const reached = new Set([issue]);
    for (const each of reached) for (const next of waitingFor(each)) reached.add(next);
    const level = ranking === "score" ? issue.level : Math.min(...[...reached].map((each) => each.level));
    const score = (BASE[level] + issue.days) * (issue.labels.includes("blocking") ? 1.5 : 1);
    return { issue, level, order: ranking === "score" ? -score : level * 2 + (reached.size > 1 ? 0 : 1) };
  });
  return rows
    .filter(({ issue }) => !held.has(name(issue)) && !issue.labels.includes("on-hold"))
    .filter(({ issue }) => issue.blockers.every((blocker) => blocker === name(issue) || closed.has(blocker)))
    .filter(({ issue }) => (filter.repoId ?? issue.repo) === issue.repo && (!filter.scopes || issue.repo === "b/two"))
    .filter(
      ({ issue }) =>
        (!filter.labels || issue.labels.includes("bug")) && !(filter.excludedTypes && issue.labels.includes("docs")),
    )
    .filter(({ level }) => !filter.maxPriority || level <= 1)
    .sort((a, b) => a.order - b.order || b.issue.days - a.issue.days || name(a.issue).localeCompare(name(b.issue)))
    .map(({ issue }) => name(issue));
}

test.each(["priority", "score"])("the index always agrees with a plain sort and filter, by %s", (RANKING) => {
  const property = fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
    const [mirror, state, clock] = [new Mirror(), new State(), new ManualClock()];
    const queue = new Queue(mirror, state, parseSettings({ RANKING, MAX_ATTEMPTS: "0" }), clock);
    for (const repo of REPOS) mirror.putRepo({ id: repo, name: repo });
    const model = { open: new Map(), closed: new Set(), held: new Set(), lastHolder: new Map() };

    for (const [at, change] of steps.entries()) {
      const key = name(change);
      const updated_at = new Date(at * 1000).toISOString();
      const record = (seen) => mirror.record(mirror.named(change.repo), change.number, seen, mirror.ticket());
      const claim = {
        claim_id: key,
        agent_id: change.agent,
        issue_number: change.number,
        internal: { repo_id: change.repo },
      };
      if (change.do === "put") {
        const created_at = new Date(clock.now() - change.days * 86_400_000).toISOString();
        const body = change.blockers.map((blocker) => `Blocked by ${blocker}`).join("\n");
        record({
          number: change.number,
          title: "",
          url: "",
          body,
          labels: [`P${change.level}`, ...change.labels],
          assignees: [],
          created_at,
          updated_at,
        });
        model.open.set(key, change);
        model.closed.delete(key);
      } else if (change.do === "close") {
        record({ kind: "closed", updated_at });
        model.open.delete(key);
        model.closed.add(key);
      } else if (change.do === "claim") {
        state.apply([{ claim: { ...claim, status: "claimed" } }]);
        model.held.add(key);
      } else {
        const attempts = attemptsTable.put(key, {
          count: 1,
          pulls: [],
          latest: [{ agent_id: change.agent, ended_at: updated_at }],
        });
        state.apply([{ claim: { ...claim, status: "released" } }, attempts]);
        model.held.delete(key);
        model.lastHolder.set(key, change.agent);
      }

      // Views are first used at different times, since one is built at its first use.
      for (const filter of FILTERS.slice(0, at + 1)) {
        const expected = plainly(model, RANKING, filter);
        const view = queue.view(filter);
        expect([...view.ready.values()].map((entry) => entry.key)).toEqual(expected);
        expect(view.best("x")?.key).toBe(expected.find((each) => model.lastHolder.get(each) !== "x") ?? expected[0]);
      }
    }
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test("an agent passes over any number of its own issues, as they come and go", () => {
  const lastHolder = fc.constantFrom("x", "y", undefined);
  const steps = fc.array(fc.record({ number: fc.nat(120), lastHolder, isGone: fc.boolean() }), { size: "medium" });
  const property = fc.property(fc.nat(100), steps, (own, steps) => {
    const view = new View({});
    const entries = [];
    function put(number, lastHolder, isGone = false) {
      const entry = isGone ? undefined : { order: 0, created: 0, repoId: "a", number, standing: "ready", lastHolder };
      view.replace(entries[number], entry);
      entries[number] = entry;
    }
    for (let number = 0; number < own; number++) put(number, "x");
    for (const { number, lastHolder, isGone } of steps) {
      put(number, lastHolder, isGone);
      const ready = entries.filter(Boolean);
      for (const agent of ["x", "y"])
        expect(view.best(agent)).toBe(ready.find((entry) => entry.lastHolder !== agent) ?? ready[0]);
    }
  });
  fc.assert(property, { seed: 4, numRuns: 100 });
});
