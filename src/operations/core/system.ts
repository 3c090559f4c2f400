import * as z from "zod";
import { isLimitedKey } from "../../access/caller.ts";
import { isFault } from "../../sources/source-error.ts";
import { LOAD_WAIT_MS, SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { isoTime, within } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { messageOf } from "../../util/errors.ts";
import { VERSION } from "../../util/package-info.ts";
import { refuse } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { fleetProblems } from "../replies/fleet-problems.ts";
import { dependencyProblems } from "../replies/relations.ts";
import { pauseOf } from "../replies/steering.ts";
import { SOURCE_IN_TROUBLE } from "../replies/unserved.ts";

const PROBLEMS_SHOWN = 20;
const PROBLEM_CHARS = 600;

function syncProblems({ syncer, mirror, caller }: Context): string[] {
  const reposByFault = new Map<string, string[]>();
  for (const [id, error] of syncer.failures) {
    const name = mirror.repos.get(id)?.name;
    if (name === undefined || !inScopes(caller.scopes, name)) continue;
    reposByFault.getOrInsert(messageOf(error), []).push(name);
  }
  const failed = [...reposByFault].map(([fault, [first, ...others]]) => {
    return `The mirror of ${first}${others.length > 0 ? ` and ${others.length} more` : ""} is old: ${fault}`;
  });
  const { discoveryFailure } = syncer;
  return discoveryFailure === undefined ? failed : [`Cannot list the repos: ${messageOf(discoveryFailure)}`, ...failed];
}

/** Asks the source where a report from memory would mislead. */
async function lookFirst({ project, source, syncer, directory, clock, endsWithCommand }: Context): Promise<unknown> {
  // What is wrong with a folder's files is known only once they have been read, which needs no network.
  if (!source.remote) return directory.awaitAll([], LOAD_WAIT_MS);
  // The token may have been mended.
  if (isFault(syncer.discoveryFailure, "unauthorized")) return directory.awaitAll([], SOURCE_WAIT_MS);
  if (endsWithCommand) await syncer.warmedUp.then(() => project.ensure());
  if (!endsWithCommand || syncer.hasListed) return undefined;
  // The cache knows nothing of a name that was mistyped since, and this host makes no later report.
  await syncer.warmedUp;
  return syncer.knowsRepos && within(clock, SOURCE_WAIT_MS, syncer.discover());
}

export const systemHealth = defineOperation({
  name: "system_health",
  toolset: "core",
  description: "Reports the daemon's status, problems, claim counts and GitHub quota.",
  effect: "reads",
  command: { name: "status" },
  route: { method: "GET", path: "/api/health" },
  input: z.object({}),
  async handler(_, context) {
    const { store, source, syncer, outbox, directory, freshness, clock, caller } = context;
    await lookFirst(context);
    const { state } = store;
    const { problems: sourceProblems, quota } = source.status();
    const repos = directory.visible(caller.scopes);
    const oldMirrors = repos.flatMap((repo) => freshness.warning(repo) ?? []);
    const general = [...outbox.problems(), ...sourceProblems];
    // These may name any repo.
    const problems = [
      ...context.problems.values(),
      ...store.problems(),
      ...store.damage(),
      ...(isLimitedKey(caller) ? general.slice(0, 1).map(() => SOURCE_IN_TROUBLE) : general),
      ...syncProblems(context),
      ...[context.project.problem() ?? []].flat(),
      ...oldMirrors.slice(0, 1),
    ];
    const { scopes } = caller;
    const active = [...state.claims.values()].filter((claim) => inScopes(scopes, claim.repo));
    const ended = scopes.length === 0 ? state.endedClaims - state.endedElsewhere : await store.countHistory({ scopes });
    const loading = directory.incomplete([]) !== undefined;
    return {
      ok: true,
      status: problems.length > 0 ? "degraded" : loading ? "syncing" : "ok",
      granting_paused: pauseOf(context),
      simulated: context.isSimulated,
      version: VERSION,
      pid: process.pid,
      uptime_seconds: Math.max(0, Math.floor((clock.now() - context.startedAt) / 1000)),
      total_claims: active.length + ended,
      active_claims: active.length,
      stale_claims: active.filter((claim) => claim.status === "stale").length,
      active_agents: new Set(active.map((claim) => claim.agent_id)).size,
      last_github_sync: syncer.lastSync === undefined ? null : isoTime(syncer.lastSync),
      state_file: store.location,
      url: context.address.url,
      repos: repos.length,
      repos_loaded: repos.filter((repo) => repo.loaded).length,
      pending_writes: outbox.size,
      github_quota: quota,
      // Trouble in the settings, the agents or the backlog is reported too, but the daemon itself is not degraded by it.
      problems: [
        ...problems.slice(0, PROBLEMS_SHOWN),
        ...context.doubts.slice(0, PROBLEMS_SHOWN),
        ...fleetProblems(context),
        ...dependencyProblems(context),
      ].map((problem) => cutText(problem, PROBLEM_CHARS, PROBLEM_CHARS)),
    };
  },
});

export const syncNow = defineOperation({
  name: "sync_now",
  toolset: "admin",
  description: "Lists every repo in full now, and answers when that is done.",
  effect: "writes",
  role: "admin",
  audit: false,
  route: { method: "POST", path: "/api/sync" },
  input: z.object({}),
  async handler(_, context) {
    await context.syncer.syncAll({ isOnRequest: true });
    const problems = syncProblems(context).slice(0, PROBLEMS_SHOWN);
    if (problems.length > 0)
      return refuse("source_unavailable", `The sync is incomplete. ${problems[0]}`, { problems });
    const repos = context.directory.visible(context.caller.scopes);
    return { ok: true, repos: repos.length, open_issues: repos.reduce((sum, repo) => sum + repo.issues.size, 0) };
  },
});
