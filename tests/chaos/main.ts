import { parseArgs } from "node:util";
import { runCleanups } from "../support/cleanup.ts";
import { POSTGRES_CHAOS } from "./postgres-cluster.ts";
import { runChaos } from "./run.ts";

const number = (fallback: number) => ({ type: "string", default: String(fallback) }) as const;
const { values } = parseArgs({
  options: {
    seed: number(1),
    kills: number(500),
    calls: number(1_000_000),
    gap: { type: "string" },
    save: { type: "string" },
    postgres: { type: "boolean" },
  },
});
const startedAt = performance.now();
process.on("SIGINT", () => runCleanups().then(() => process.exit(130)));

try {
  const { history, tally, endings, keptBy, violations } = await runChaos({
    seed: Number(values.seed),
    ...(values.postgres && POSTGRES_CHAOS),
    ...(values.gap && { gapMs: Number(values.gap) }),
    kills: Number(values.kills),
    calls: Number(values.calls),
    onProgress: (calls, { kill }) => console.error(`${calls} calls, ${kill} kills`),
  });
  if (values.save) await Bun.write(values.save, JSON.stringify(history));
  const outcomes = Map.groupBy(history.calls, ({ reply }) => (reply ? (reply.reason ?? "ok") : "no reply"));
  console.log({
    seed: values.seed,
    seconds: Math.round((performance.now() - startedAt) / 1000),
    calls: history.calls.length,
    outcomes: Object.fromEntries([...outcomes].map(([outcome, calls]) => [outcome, calls.length])),
    claims: history.stored.length,
    ended_by_the_daemon: endings,
    kept_past_the_release_time_by: keptBy,
    clients_died: Object.keys(history.deaths).length,
    pulls: history.pulls.length,
    merges: history.pulls.filter(({ mergedAt }) => mergedAt).length,
    reopened_issues: history.closures.filter(({ to }) => to < Infinity).length,
    events: history.events.length,
    writes: history.writes.length,
    faults: tally,
  });
  console.log([...violations.slice(0, 50), `${violations.length} violations`].join("\n"));
  process.exitCode = violations.length > 0 ? 1 : 0;
} finally {
  await runCleanups();
}
process.exit();
