import { DEFAULT_SETTINGS } from "../../../src/daemon/default-settings.precomputed.ts";
import { limitsOf } from "../../../src/sources/github/api/limits.ts";
import { createGitHubSource, type GitHubSourceOptions } from "../../../src/sources/github/github-source.ts";
import type { IssueSource } from "../../../src/sources/issue-source.ts";
import { SourceError } from "../../../src/sources/source-error.ts";
import type { Repo } from "../../../src/types.ts";
import { breathe, systemClock } from "../../../src/util/clock.ts";
import { onCleanup } from "../../support/cleanup.ts";
import { type FakeGitHubOptions, startFakeGitHub } from "../../support/fake-github/index.ts";
import { ManualClock } from "../../support/manual-clock.ts";

export const SHOP = "acme/shop";

export function sourceOn(server: { url: string; token: string }, options: Partial<GitHubSourceOptions> = {}) {
  const defaults = { allowedRepos: undefined, clock: systemClock, ...limitsOf(DEFAULT_SETTINGS) };
  const source = createGitHubSource({ token: server.token, apiUrl: server.url, ...defaults, ...options });
  onCleanup(() => source.close());
  return source;
}

/** A source on a fake GitHub with one repo, whose issues were opened an hour ago. */
export async function setUp({
  issues = 0,
  fake,
  ...options
}: Partial<GitHubSourceOptions> & { issues?: number; fake?: FakeGitHubOptions } = {}) {
  const clock = new ManualClock();
  const github = await startFakeGitHub({ clock, ...fake });
  onCleanup(github.stop);
  const repo = { id: String(github.addRepo(SHOP).id), name: SHOP };
  for (let count = 0; count < issues; count++) github.addIssue(SHOP);
  await clock.advance(3_600_000);

  /** The statuses of the requests that `work` makes. */
  async function statusesOf(work: () => Promise<unknown>) {
    const before = github.requests.length;
    await work();
    return github.requests.slice(before).map((request) => request.status);
  }
  return { github, clock, repo, statusesOf, source: sourceOn(github, { clock, ...options }) };
}

export async function list(source: IssueSource, repo: Repo) {
  const pages = await Array.fromAsync(source.listOpenIssues(repo));
  const fresh = pages.flatMap((page) => page.issues.map((issue) => issue.number));
  const unchanged = pages.flatMap((page) => page.unchanged);
  return { pages, fresh, unchanged, all: [...unchanged, ...fresh].sort((a, b) => a - b) };
}

export async function sync(source: IssueSource, repo: Repo) {
  await list(source, repo);
  return changedNumbers(source, repo);
}

export async function changedNumbers(source: IssueSource, repo: Repo) {
  return (await source.listChanges(repo)).issues.map((issue) => issue.number);
}

export async function failureOf(work: Promise<unknown>) {
  const outcome = await work.catch((error) => error);
  if (outcome instanceof SourceError) return outcome;
  throw new Error(`Expected a SourceError, got ${Bun.inspect(outcome)}`);
}

export async function until(condition: () => boolean) {
  while (!condition()) await breathe();
}

export const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
