import * as z from "zod";
import { CLAIM_STATUSES } from "../../claims/claim.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { DURATION_BOUNDS } from "../catalogue/meter.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { claimScopes } from "../lookup/claim-lookup.ts";

type Sample = [value: number | undefined, labels?: Record<string, string>, suffix?: string];

/** One metric in Prometheus's text format, whose label values are escaped as JSON's strings are. */
function metric(name: string, type: "gauge" | "counter" | "histogram", help: string, samples: Sample[]): string {
  const lines = samples.flatMap(([value, labels = {}, suffix = ""]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}=${JSON.stringify(text)}`);
    return value === undefined ? [] : `issuecommand_${name}${suffix}${pairs.length > 0 ? `{${pairs}}` : ""} ${value}\n`;
  });
  return `# HELP issuecommand_${name} ${help}\n# TYPE issuecommand_${name} ${type}\n${lines.join("")}`;
}

function backlogMetrics(context: Context): string[] {
  const { store, directory, queue, caller } = context;
  const scopes = claimScopes(context);
  const claims = Map.groupBy(
    store.state.claims.values().filter((claim) => inScopes(scopes, claim.repo)),
    ({ status }) => status,
  );
  const active = CLAIM_STATUSES.filter((status) => status !== "closed" && status !== "released");
  const repos = directory.visible(caller.scopes);
  return [
    metric(
      "claims",
      "gauge",
      "Active claims.",
      active.map((status) => [claims.get(status)?.length ?? 0, { status }]),
    ),
    metric(
      "open_issues",
      "gauge",
      "Open issues in the mirror.",
      repos.map(({ name, issues }) => [issues.size, { repo: name }]),
    ),
    metric(
      "ready_issues",
      "gauge",
      "Issues that next_issue would grant.",
      repos.map(({ id, name }) => [queue.view({ repoId: id }).count("ready"), { repo: name }]),
    ),
  ];
}

function hostMetrics({ meter, outbox, source, syncer, store, startedAt }: Context): string[] {
  const calls = [...meter.calls];
  const durations = calls.flatMap(([operation, { byDuration, seconds }]): Sample[] => {
    let count = 0;
    const buckets = DURATION_BOUNDS.map((bound, at): Sample => {
      count += byDuration[at] ?? 0;
      return [count, { operation, le: Number.isFinite(bound) ? `${bound}` : "+Inf" }, "_bucket"];
    });
    return [...buckets, [seconds, { operation }, "_sum"], [count, { operation }, "_count"]];
  });
  return [
    metric(
      "events_total",
      "counter",
      "Events.",
      [...meter.events].map(([type, count]) => [count, { type }]),
    ),
    metric(
      "calls_total",
      "counter",
      "Calls, by ok or the refusal's reason.",
      calls.flatMap(([operation, { byOutcome }]) =>
        [...byOutcome].map(([outcome, count]): Sample => [count, { operation, outcome }]),
      ),
    ),
    metric("call_duration_seconds", "histogram", "How long calls took.", durations),
    metric("pending_writes", "gauge", "Writes in the outbox.", [[outbox.size]]),
    metric("storage_ok", "gauge", "1 while changes can be stored.", [[Number(store.problems().length === 0)]]),
    metric("github_quota_remaining", "gauge", "Requests left in this hour.", [[source.status().quota?.remaining]]),
    metric("last_sync_timestamp_seconds", "gauge", "When a full sync last succeeded.", [
      [syncer.lastSync && syncer.lastSync / 1000],
    ]),
    metric("start_timestamp_seconds", "gauge", "When this host started.", [[startedAt / 1000]]),
    metric("resident_memory_bytes", "gauge", "The host's memory.", [[process.memoryUsage.rss()]]),
  ];
}

export const getMetrics = defineOperation({
  name: "get_metrics",
  description: "Reports Prometheus metrics as text. GET /metrics serves that text bare.",
  effect: "reads",
  route: { method: "GET", path: "/api/metrics" },
  input: z.object({}),
  handler(_, context) {
    // The host's own counts cover every repo, so a key for some repos does not get them.
    const metrics = [...backlogMetrics(context), ...(context.caller.scopes.length > 0 ? [] : hostMetrics(context))];
    return { ok: true, text: metrics.join("") };
  },
});
