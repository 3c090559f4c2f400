import { Mutex } from "async-mutex";
import type { Logger } from "../logger.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { Queue } from "../queue/queue.ts";
import type { Blocker } from "../queue/relations.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import type { MirrorCache } from "../storage/mirror-cache.ts";
import { issueKey } from "../types.ts";
import { messageOf } from "../util/errors.ts";
import { discard } from "../util/garbage.ts";
import { inScope, type RepoScope } from "../util/repo-scope.ts";
import { visitAll } from "../util/turn.ts";
import type { RepoReader } from "./repo-reader.ts";

/** Fills the mirror from the cache at start-up, and writes back the repos that have changed. */
export class CacheKeeper {
  private readonly changed = new Set<string>();
  private readonly savedCheckpoints = new Map<string, unknown>();
  private readonly turn = new Mutex();

  constructor(
    private readonly cache: MirrorCache,
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly queue: Queue,
    private readonly reader: RepoReader,
    private readonly logger: Logger,
  ) {
    mirror.issueChanged.listen((repo) => this.changed.add(repo.id));
    mirror.authorChanged.listen((repo) => this.changed.add(repo.id));
    mirror.linksChanged.listen((repo) => repo && this.changed.add(repo.id));
    mirror.repoChanged.listen((repo) => {
      this.changed.add(repo.id);
      if (!mirror.repos.has(repo.id)) void this.attempt(() => cache.remove(repo.id));
    });
  }

  async load(allowed: RepoScope): Promise<void> {
    await this.attempt(async () => {
      for await (const { repo: identity, issues, checkpoint, checked_at, seen_at, ...links } of this.cache.load()) {
        if (!inScope(allowed, identity.name)) continue;
        const repo = this.mirror.putRepo(identity);
        for (const [number, pull] of links.pulls) repo.pulls.set(number, pull);
        for (const [login, access] of links.authors ?? []) repo.authors.set(login, access);
        for (const [number, fix] of links.merged_fixes) repo.mergedFixes.set(number, fix);
        for (const [number, blockers] of links.native_blockers) repo.nativeBlockers.set(number, blockers);
        for (const key of links.closed_blockers) this.mirror.recordBlockerState(key, "closed");
        for (const key of links.dropped_blockers) this.mirror.recordBlockerState(key, "dropped");
        for (const { number, card } of issues) {
          if (card && card.project === this.mirror.project?.name) repo.cards.set(number, card);
        }
        await visitAll(issues, (issue) => this.mirror.record(repo, issue.number, issue, 0));
        discard(issues);
        this.mirror.linksChanged.emit();
        this.source.restore(repo, checkpoint);
        repo.checkedAt = checked_at;
        repo.seenAt = seen_at ?? checked_at;
        repo.loaded = true;
        this.changed.delete(repo.id);
        this.savedCheckpoints.set(repo.id, fingerprint(checkpoint));
      }
    });
  }

  /** Returns whether the cache now holds all that the mirror did when this was called. */
  save(repo: MirrorRepo): Promise<boolean> {
    return this.attempt(async () => {
      if (!repo.loaded || this.reader.isReading(repo) || this.mirror.repos.get(repo.id) !== repo) return false;
      const checkpoint = this.source.checkpoint(repo);
      const print = fingerprint(checkpoint);
      if (!this.changed.delete(repo.id) && this.savedCheckpoints.get(repo.id) === print) return true;
      this.savedCheckpoints.delete(repo.id);
      const issues = [...repo.issues.values()];
      const closed = this.closedBlockers(repo);
      await this.cache.save({
        repo: { id: repo.id, name: repo.name },
        checked_at: repo.checkedAt,
        seen_at: repo.seenAt,
        checkpoint,
        issues,
        pulls: [...repo.pulls],
        authors: [...repo.authors],
        merged_fixes: [...repo.mergedFixes],
        native_blockers: [...repo.nativeBlockers],
        closed_blockers: closed.map(({ target }) => target.key),
        dropped_blockers: closed.flatMap(({ target, isDropped }) => (isDropped ? target.key : [])),
      });
      this.savedCheckpoints.set(repo.id, print);
    });
  }

  async saveChanged(): Promise<void> {
    for (const id of [...this.changed]) {
      const repo = this.mirror.repos.get(id);
      if (repo) await this.save(repo);
    }
  }

  private closedBlockers(repo: MirrorRepo): Blocker[] {
    if (!this.queue.hasLinksIn(repo)) return [];
    const { graph } = this.queue;
    const blockers = [...repo.issues.keys()].flatMap((number) => graph.get(issueKey(repo.id, number))?.blockers ?? []);
    return blockers.filter(({ state }) => state === "closed");
  }

  private async attempt(work: () => Promise<unknown>): Promise<boolean> {
    try {
      return (await this.turn.runExclusive(work)) !== false;
    } catch (error) {
      this.logger.warn(`The mirror's cache failed, which only slows the next start: ${messageOf(error)}`);
      return false;
    }
  }
}

function fingerprint(checkpoint: unknown): unknown {
  return Bun.hash(JSON.stringify(checkpoint ?? null));
}
