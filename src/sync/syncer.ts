import { keyOf } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import { doneMarks } from "../lifecycle/done-marks.ts";
import type { Logger } from "../logger.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { issueKey, splitIssueKey } from "../types.ts";
import type { Clock } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import type { RepoScope } from "../util/repo-scope.ts";
import { SharedWork } from "../util/shared-work.ts";
import type { CacheKeeper } from "./cache-keeper.ts";
import type { ProjectReader } from "./project-reader.ts";
import type { PullTracker } from "./pull-tracker.ts";
import type { RepoReader } from "./repo-reader.ts";
import { SyncPool } from "./sync-pool.ts";

export interface SyncerParts {
  source: IssueSource;
  mirror: Mirror;
  reader: RepoReader;
  pulls: PullTracker;
  project: ProjectReader;
  cache?: CacheKeeper;
  claims: ClaimManager;
  store: StateStore;
  clock: Clock;
  logger: Logger;
  allowed: RepoScope;
}

/** Finds the repos and lists them in full: at start-up, on the timer and on request. */
export class Syncer {
  /** When a sync last finished with no failure. */
  lastSync?: number;
  /** Why the list of repos could not be read, the last time that it was tried. */
  discoveryFailure?: unknown;
  /** Whether the repos are known, from the source or the cache. */
  knowsRepos = false;
  /** Whether the source has been asked for the repos, and has answered or failed. */
  hasListed = false;
  /** Whether any full sync has been started. */
  hasBegun = false;
  /** By repo id: why its last sync failed. */
  readonly failures = new Map<string, unknown>();
  private warming?: Promise<void>;
  private readonly pool = new SyncPool((repo, options) => this.syncRepo(repo, options));
  private readonly discoveries = new SharedWork<void>();
  private readonly awaitingLoad = new Set<MirrorRepo>();
  /** By repo id: the issues with a claim or a done mark when the latest sync began. */
  private watched = new Map<string, number[]>();

  constructor(private readonly parts: SyncerParts) {}

  /** The cache is read when it is first needed, so that start-up does not wait for it. */
  get warmedUp(): Promise<void> {
    this.warming ??= this.warmUp();
    return this.warming;
  }

  /** Resolves once the repos are known, or the source has failed to list them. */
  async findRepos(): Promise<void> {
    await this.warmedUp;
    if (!this.knowsRepos) await this.discover();
  }

  /** A full sync of every repo. Never rejects: what failed is in `failures`. One on request reads every pull request too. */
  async syncAll({ isOnRequest = false }: { isOnRequest?: boolean } = {}): Promise<void> {
    this.hasBegun = true;
    await this.warmedUp;
    await this.discover({ background: this.knowsRepos });
    const { mirror, project, pulls } = this.parts;
    await Promise.all([this.syncRepos([...mirror.repos.values()]), project.sync({ background: project.isRead })]);
    // Whatever cannot be stored now, the next poll stores.
    await pulls
      .adoptAll()
      .then(() => (isOnRequest ? pulls.checkAll({ background: true }) : pulls.checkDue({ background: true })))
      .catch(() => undefined);
  }

  /** Tries again whatever the last sync could not do. */
  async retryFailed(): Promise<void> {
    if (!this.knowsRepos || this.discoveryFailure !== undefined || this.parts.source.shouldListAgain?.()) {
      await this.discover({ background: this.knowsRepos });
    }
    const repos = [...this.parts.mirror.repos.values()];
    await this.syncRepos(repos.filter((repo) => !repo.loaded || this.failures.has(repo.id)));
  }

  get hasFailures(): boolean {
    return (
      this.discoveryFailure !== undefined || this.failures.size > 0 || this.parts.source.shouldListAgain?.() === true
    );
  }

  /** The repos that have not been listed in full yet. */
  unloaded(): ReadonlySet<MirrorRepo> {
    for (const repo of this.awaitingLoad) {
      if (repo.loaded || this.parts.mirror.repos.get(repo.id) !== repo) this.awaitingLoad.delete(repo);
    }
    return this.awaitingLoad;
  }

  /** Moves a repo that a caller waits for to the front. */
  loadNow(repo: MirrorRepo): Promise<void> {
    return this.pool.request(repo, true);
  }

  /** Reads the list of repos, and starts to load the new ones. Never rejects. */
  discover(options?: ReadOptions): Promise<void> {
    return this.discoveries.run("repos", async () => {
      await this.warmedUp;
      const { mirror, source, logger } = this.parts;
      try {
        const listed = new Map((await source.listRepos(options)).map((repo) => [repo.id, repo]));
        // Paging can skip a repo, so one is dropped only when two listings in a row lack it.
        if ([...mirror.repos.keys()].some((id) => !listed.has(id))) {
          for (const repo of await source.listRepos(options)) listed.set(repo.id, repo);
        }
        for (const repo of [...mirror.repos.values()]) if (!listed.has(repo.id)) mirror.removeRepo(repo.id);
        for (const identity of listed.values()) {
          const repo = mirror.putRepo(identity);
          if (!repo.loaded) this.awaitingLoad.add(repo);
        }
        mirror.setLogin(source.login());
        this.discoveryFailure = undefined;
        this.knowsRepos = true;
      } catch (error) {
        this.discoveryFailure = error;
        logger.warn(`Cannot list the repos: ${messageOf(error)}`);
      }
      this.hasListed = true;
      this.watched = this.watchedIssues();
      for (const repo of this.unloaded()) if (!this.failures.has(repo.id)) void this.pool.request(repo);
    });
  }

  private async warmUp(): Promise<void> {
    const { cache, mirror, source, allowed } = this.parts;
    mirror.repoChanged.listen((repo) => {
      if (mirror.repos.has(repo.id)) return;
      source.restore(repo, undefined);
      this.failures.delete(repo.id);
    });
    await cache?.load(allowed);
    mirror.setLogin(source.login());
    this.knowsRepos = mirror.repos.size > 0;
  }

  private async syncRepos(repos: MirrorRepo[]): Promise<void> {
    await Promise.all(repos.map((repo) => (repo.loaded ? this.pool.requestAfresh(repo) : this.pool.request(repo))));
    if (!this.hasFailures) this.lastSync = this.parts.clock.now();
  }

  private async syncRepo(repo: MirrorRepo, options: ReadOptions): Promise<void> {
    const { reader, cache, mirror, logger } = this.parts;
    try {
      const watched = (this.watched.get(repo.id) ?? []).filter((number) => this.needsWatching(repo, number));
      await reader.readAll(repo, watched, options);
      this.failures.delete(repo.id);
      const closed = (this.watched.get(repo.id) ?? []).filter((number) => !repo.issues.has(number));
      if (!cache || (await cache.save(repo))) await Promise.all(closed.map((number) => this.dropMark(repo, number)));
    } catch (error) {
      if (!mirror.repos.has(repo.id)) return;
      if (!this.failures.has(repo.id)) logger.warn({ repo: repo.name }, `Sync failed: ${messageOf(error)}`);
      this.failures.set(repo.id, error);
    }
  }

  /** An issue that is known to be closed would be in the listing if it had been reopened. */
  private needsWatching(repo: MirrorRepo, number: number): boolean {
    const { state } = this.parts.store;
    const key = issueKey(repo.id, number);
    const mark = state.row(doneMarks, key);
    return mark ? mark.closed_at === undefined || repo.issues.has(number) : state.claimOn(key) !== undefined;
  }

  /** Once even the cache knows that an issue is closed, its mark has done its job. */
  private dropMark(repo: MirrorRepo, number: number): Promise<void> {
    const { claims, store } = this.parts;
    const key = issueKey(repo.id, number);
    return claims.withIssue(key, async () => {
      if (store.state.row(doneMarks, key)?.closed_at !== undefined) await store.commit([doneMarks.delete(key)]);
    });
  }

  private watchedIssues(): Map<string, number[]> {
    const { state } = this.parts.store;
    const watched = new Map<string, number[]>();
    for (const key of [...state.claims.values().map(keyOf), ...state.keys(doneMarks)]) {
      const { repoId, number } = splitIssueKey(key);
      watched.getOrInsert(repoId, []).push(number);
    }
    return watched;
  }
}
