import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import { isPassing } from "../sources/source-error.ts";
import { type Clock, within } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import { inScope, inScopes, type RepoScope, type RepoScopes } from "../util/repo-scope.ts";
import type { Syncer } from "./syncer.ts";

/** How long a caller waits for a first load. */
export const LOAD_WAIT_MS = 10_000;
/** How long a caller waits for the source when an answer of some kind is at hand without it. */
export const SOURCE_WAIT_MS = 2_500;
/** Unknown names and failed loads make callers ask the source again, but no more often than this. */
const RETRY_GAP_MS = 1_000;
const NAMES_REMEMBERED = 1_000;

export interface DirectoryParts {
  source: IssueSource;
  mirror: Mirror;
  syncer: Syncer;
  clock: Clock;
  allowed: RepoScope;
}

/** Turns what a caller names into loaded repos, or into the reason why not. */
export class RepoDirectory {
  private readonly lastTries = new Map<string, { at: number; done: Promise<unknown> }>();

  constructor(private readonly parts: DirectoryParts) {}

  async resolve(name: string, scopes: RepoScopes): Promise<Outcome<{ repo: MirrorRepo }>> {
    const { mirror, syncer, clock } = this.parts;
    const refusal = this.checkAllowed(name, scopes);
    if (refusal) return refusal;
    let lookUpFailure: unknown;
    if (!mirror.named(name)?.loaded) {
      await syncer.warmedUp;
      const patience = syncer.knowsRepos && !mirror.named(name) ? SOURCE_WAIT_MS : LOAD_WAIT_MS;
      const looked = await within(
        clock,
        patience,
        this.throttled(name.toLowerCase(), () => this.load(name)),
      );
      if (!looked && !mirror.named(name)?.loaded) return stillLoading(name);
      lookUpFailure = looked?.failure;
    }
    const repo = mirror.named(name);
    if (repo?.loaded) return this.checkAllowed(name, scopes) ?? { ok: true, repo };
    const failure = repo ? syncer.failures.get(repo.id) : (syncer.discoveryFailure ?? lookUpFailure);
    if (failure !== undefined) return refuse("source_unavailable", `Cannot load ${name}: ${messageOf(failure)}`);
    if (repo) return stillLoading(name);
    const cause = this.parts.source.status().unserved?.find((each) => inScope([each.name], name))?.problem;
    const advice = cause ?? "Call list_repos to see those that are.";
    return refuse("repo_not_found", `No repo named ${name} is served. ${advice}`);
  }

  checkAllowed(name: string, scopes: RepoScopes): Refusal | undefined {
    const present = this.parts.mirror.named(name)?.name ?? name;
    if (inScope(this.parts.allowed, present) && inScopes(scopes, present)) return undefined;
    return refuse("repo_not_allowed", `${name} is outside the repos that you may use. Call list_repos to see them.`);
  }

  visible(scopes: RepoScopes): MirrorRepo[] {
    return [...this.parts.mirror.repos.values()].filter((repo) => inScopes(scopes, repo.name));
  }

  /** Waits up to `ms` for every repo's first load. Returns why the mirror is still not the whole picture, if so. */
  async awaitAll(scopes: RepoScopes, ms: number): Promise<Refusal | undefined> {
    const { syncer, clock } = this.parts;
    if (!this.incomplete(scopes)) return undefined;
    const loadAll = async (): Promise<void> => {
      await syncer.warmedUp;
      if (!this.incomplete(scopes)) return;
      // A caller is waiting now, so a load that failed no longer counts as background work.
      for (const repo of syncer.unloaded()) if (syncer.failures.has(repo.id)) void syncer.loadNow(repo);
      await syncer.retryFailed();
    };
    await within(clock, ms, this.throttled("*", loadAll));
    return this.incomplete(scopes);
  }

  /** A repo that can never be read is left out, or one such would keep every caller waiting for ever. */
  incomplete(scopes: RepoScopes): Refusal | undefined {
    const { syncer } = this.parts;
    const unavailable = (error: unknown): Refusal => refuse("source_unavailable", `Cannot load: ${messageOf(error)}`);
    if (!syncer.knowsRepos) {
      return syncer.discoveryFailure === undefined
        ? stillLoading("The list of repos")
        : unavailable(syncer.discoveryFailure);
    }
    for (const repo of syncer.unloaded()) {
      if (!inScopes(scopes, repo.name)) continue;
      const failure = syncer.failures.get(repo.id);
      if (failure === undefined) return stillLoading(repo.name);
      if (isPassing(failure)) return unavailable(failure);
    }
    return undefined;
  }

  /** Returns the failure, if the source could not say whether it knows the name. */
  private async load(name: string): Promise<unknown> {
    const { mirror, syncer, source } = this.parts;
    if (!mirror.named(name)) await syncer.discover();
    if (!mirror.named(name)) {
      // It may be a former name of a repo that we serve.
      try {
        const found = await source.findRepo(name);
        if (found && mirror.repos.has(found.id)) mirror.alias(name, found);
      } catch (error) {
        if (isPassing(error)) return error;
      }
    }
    const repo = mirror.named(name);
    if (repo && !repo.loaded) await syncer.loadNow(repo);
    return undefined;
  }

  private async throttled(key: string, work: () => Promise<unknown>): Promise<{ failure: unknown }> {
    const now = this.parts.clock.now();
    const last = this.lastTries.get(key);
    const current = last && Math.abs(now - last.at) < RETRY_GAP_MS ? last : { at: now, done: work() };
    if (this.lastTries.size >= NAMES_REMEMBERED) this.lastTries.clear();
    this.lastTries.set(key, current);
    return { failure: await current.done };
  }
}

function stillLoading(what: string): Refusal {
  return refuse("syncing", `${what} is still loading. Try again in a few seconds.`);
}
