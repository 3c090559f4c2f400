import { z } from "zod";
import { type IssueSource, isPassing, type PullStatus, type ReadOptions } from "../issue-source.ts";
import { cachedRead } from "./api/cached-reads.ts";
import type { GitHubClient } from "./api/client.ts";
import { listUrl } from "./api/pages.ts";
import { repoPath } from "./paths.ts";

const pullPayload = z.object({
  number: z.number(),
  title: z.string().default(""),
  html_url: z.string().default(""),
  state: z.enum(["open", "closed"]),
  draft: z.boolean().nullish(),
  merged_at: z.string().nullish(),
  mergeable: z.boolean().nullish(),
  mergeable_state: z.string().nullish(),
  head: z.object({ sha: z.string() }),
  base: z.object({ ref: z.string(), repo: z.object({ default_branch: z.string().optional() }).nullish() }),
});
const reviewsPayload = z.array(z.object({ user: z.object({ login: z.string() }).nullish(), state: z.string() }));
const checkRunsPayload = z.object({
  check_runs: z.array(z.object({ id: z.number().default(0), name: z.string(), conclusion: z.string().nullish() })),
});
const statusPayload = z.object({ statuses: z.array(z.object({ context: z.string(), state: z.string() })) });

const FAILED = ["failure", "error", "timed_out", "action_required", "startup_failure"];
const NAMES_SHOWN = 10;

export function createPullReader(client: GitHubClient): IssueSource["readPull"] {
  const readPull = cachedRead(client, pullPayload);
  const readRepo = cachedRead(client, z.object({ default_branch: z.string() }));
  const readReviews = cachedRead(client, reviewsPayload);
  const readRuns = cachedRead(client, checkRunsPayload);
  const readStatuses = cachedRead(client, statusPayload);

  /** CI is two systems. The combined status is `pending` when there are none, so only its entries are read. */
  async function checksOf(commit: string, options?: ReadOptions): Promise<PullStatus["checks"]> {
    const [runs, statuses] = await Promise.all([
      readRuns(listUrl(`${commit}/check-runs`), options).catch(unlessPassing),
      readStatuses(listUrl(`${commit}/status`), options).catch(unlessPassing),
    ]);
    const oldestFirst = (runs ?? []).flatMap((page) => page.check_runs).sort((a, b) => a.id - b.id);
    const results = [
      ...new Map(oldestFirst.map(({ name, conclusion }) => [name, conclusion ?? "pending"])),
      ...(statuses ?? []).flatMap((page) => page.statuses).map(({ context, state }) => [context, state] as const),
    ];
    const failing = results.filter(([, result]) => FAILED.includes(result)).map(([name]) => name.slice(0, 100));
    const pending = results.filter(([, result]) => result === "pending").length;
    const state = failing.length > 0 ? "failing" : pending > 0 ? "pending" : results.length > 0 ? "passing" : "none";
    return { state, total: results.length, pending, failing: failing.slice(0, NAMES_SHOWN) };
  }

  /** Each reviewer's last review that is not a plain comment. */
  async function reviewOf(pull: string, options?: ReadOptions): Promise<PullStatus["review"]> {
    const reviews = ((await readReviews(listUrl(`${pull}/reviews`), options).catch(unlessPassing)) ?? []).flat();
    const verdicts = reviews.filter(({ state }) => !/^(commented|pending)$/i.test(state));
    const last = [...new Map(verdicts.map(({ user, state }) => [user?.login, state.toLowerCase()])).values()];
    return last.includes("changes_requested") ? "changes_requested" : last.includes("approved") ? "approved" : "none";
  }

  return async (repo, number, options) => {
    const base = repoPath(repo.name);
    const [pull] = (await readPull(`${base}/pulls/${number}`, options)) ?? [];
    if (!pull) return undefined;
    const defaultBranch = pull.base.repo?.default_branch ?? (await readRepo(base, options))?.[0]?.default_branch;
    const status: PullStatus = {
      number,
      title: pull.title,
      url: pull.html_url,
      state: pull.merged_at ? "merged" : pull.state,
      draft: pull.draft === true,
      base: pull.base.ref,
      into_default_branch: pull.base.ref === defaultBranch,
      // `mergeable` is null while GitHub works it out.
      has_conflict: pull.mergeable === false || pull.mergeable_state === "dirty",
    };
    if (!options?.withChecks || pull.state !== "open") return status;
    const [checks, review] = await Promise.all([
      checksOf(`${base}/commits/${encodeURIComponent(pull.head.sha)}`, options),
      reviewOf(`${base}/pulls/${number}`, options),
    ]);
    return { ...status, checks, review };
  };
}

/** A fine-grained token cannot read check runs. What it may not see is left out. */
function unlessPassing(error: unknown): undefined {
  if (isPassing(error)) throw error;
  return undefined;
}
