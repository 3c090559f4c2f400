import { resolve } from "../queue/links.ts";
import { recordMerge } from "../queue/merged-fixes.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { Changes, IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { type Issue, issueKey } from "../types.ts";
import { breathe, type Clock } from "../util/clock.ts";
import { discard } from "../util/garbage.ts";
import { SharedWork } from "../util/shared-work.ts";
import { Tally } from "../util/tally.ts";
import { visitAll } from "../util/turn.ts";
import type { AuthorReader } from "./author-reader.ts";
import type { BlockerReader } from "./blocker-reader.ts";
import { IdentityGuard } from "./identity-guard.ts";
import type { Reconciler } from "./reconciler.ts";

const FEW_REPOS = 2;

/** The three ways in which the mirror learns of a repo: one issue, what changed, and everything. */
export class RepoReader {
  private readonly reads = new SharedWork<IssueRead>();
  private readonly guard: IdentityGuard;
  private readonly underWay = new Tally();

  constructor(
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly reconciler: Reconciler,
    private readonly blockers: BlockerReader,
    private readonly clock: Clock,
    private readonly authors: AuthorReader,
  ) {
    this.guard = new IdentityGuard(source, mirror, reconciler, this.readIssue.bind(this));
  }

  readIssue(repo: MirrorRepo, number: number, options?: ReadOptions): Promise<IssueRead> {
    return this.reads.run(issueKey(repo.id, number), () => this.readOne(repo, number, options));
  }

  /** Reads an issue that is known to have just changed, with its blockers and its parent. */
  async readAfresh(repo: MirrorRepo, number: number): Promise<IssueRead> {
    const read = await this.reads.runAfresh(issueKey(repo.id, number), () => this.readOne(repo, number));
    await this.authors.read(repo, [number], undefined, read.kind === "pull_request" && read.pull ? [read.pull] : []);
    await this.blockers.read(repo, [number], { again: true });
    if (read.kind === "issue") await this.readParents(repo, [read.issue]);
    return read;
  }

  /** Returns the numbers that it learned of. */
  readChanges(repo: MirrorRepo, options?: ReadOptions): Promise<number[]> {
    return this.tracked(repo, async () => {
      const startedAt = this.clock.now();
      const ticket = this.mirror.ticket();
      const numbers = await this.takeChanges(repo, await this.guard.changes(repo, options), ticket, options);
      repo.checkedAt = startedAt;
      repo.seenAt = startedAt;
      return numbers;
    });
  }

  /** Puts a poll's reply into the mirror. `ticket` was taken before that poll. */
  async takeChanges(repo: MirrorRepo, changes: Changes, ticket: number, options?: ReadOptions): Promise<number[]> {
    const { pulls = [], missing, renamedTo } = changes;
    this.reconciler.observeName(repo, renamedTo);
    const doubted = this.guard.keptOut(repo);
    const issues = await this.guard.withoutDoubles(repo, changes.issues, options);
    // A revert must come after what it takes back.
    pulls.sort((a, b) => (a.merged_at ?? "").localeCompare(b.merged_at ?? ""));
    // The source will not repeat these, so all reach the mirror before anything that can fail is awaited.
    await visitAll(pulls, (pull) => this.mirror.recordPull(repo, pull, ticket));
    const known = issues.filter(({ number }) => repo.issues.has(number));
    await this.reconciler.observeIssues(repo, issues, ticket, () => {
      // A merge may fix an issue that has only now reached the mirror.
      if (known.length < issues.length) for (const pull of pulls) recordMerge(this.mirror, repo, pull);
    });
    for (const number of [...missing, ...doubted]) await this.readIssue(repo, number, options);
    const numbers = [...issues, ...pulls].map(({ number }) => number);
    await this.authors.read(repo, numbers, options, pulls);
    await this.blockers.read(repo, numbers, { ...options });
    await this.readParents(repo, known, options);
    return numbers;
  }

  /** Reads an issue that is about to be granted, for what no poll shows: a transfer, a deletion or a new blocker. */
  async readCandidate(repo: MirrorRepo, number: number): Promise<IssueRead> {
    const read = await this.readIssue(repo, number);
    await this.blockers.read(repo, [number], {});
    return read;
  }

  /**
   * Lists the repo in full. Absence from a listing proves nothing, so each issue that should have been in it, one in
   * the mirror or among `watched`, is read by itself.
   */
  readAll(repo: MirrorRepo, watched: number[], options: ReadOptions): Promise<void> {
    return this.tracked(repo, async () => {
      const expected = new Set([...repo.issues.keys(), ...repo.pulls.keys(), ...watched]);
      const listed = new Set<number>();
      let ticket = this.mirror.ticket();
      const [asked, startedAt] = [repo.name, this.clock.now()];
      let hasChanged = false;
      for await (const page of this.source.listOpenIssues(repo, options)) {
        await this.guard.checkPage(repo, asked, page.issues);
        this.reconciler.observeName(repo, page.renamedTo);
        await this.reconciler.observeIssues(repo, await this.guard.withoutDoubles(repo, page.issues, options), ticket);
        await breathe();
        await visitAll(page.pulls ?? [], (pull) => this.mirror.recordPull(repo, pull, ticket));
        const fresh = [...page.issues, ...(page.pulls ?? [])].map(({ number }) => number);
        for (const number of [...page.unchanged, ...(page.unchangedPulls ?? []), ...fresh]) {
          listed.add(number);
          expected.add(number);
        }
        hasChanged ||= repo.loaded && fresh.length > 0;
        discard(page.issues);
        ticket = this.mirror.ticket();
      }
      const isInDoubt = expected.values().some((number) => !this.agrees(repo, number, listed.has(number)));
      // Among many repos, the first polls would double the load. Each waits until a caller needs its repo.
      const isCheap = repo.checkedAt > 0 || this.mirror.repos.size <= FEW_REPOS;
      if (!this.source.remote || hasChanged || isInDoubt || (isCheap && expected.size > 0)) {
        for (const number of await this.readChanges(repo, options)) expected.delete(number);
      }
      for (const number of expected) {
        if (!this.agrees(repo, number, listed.has(number))) await this.readIssue(repo, number, options);
      }
      await this.authors.read(repo, [...repo.issues.keys(), ...repo.pulls.keys()], options);
      await this.blockers.read(repo, repo.issues.keys(), { ...options, again: repo.loaded });
      // Also mends what a storage fault kept an earlier read from storing.
      await Promise.all(watched.map((number) => this.reconciler.reconcile(repo, number)));
      repo.seenAt = Math.max(repo.seenAt, startedAt);
      repo.loaded = true;
    });
  }

  /** While this holds, the source's checkpoint may be ahead of the mirror. */
  isReading(repo: MirrorRepo): boolean {
    return this.underWay.has(repo.id);
  }

  /** Whether an issue is being kept out of the mirror, which the next poll reads again. */
  hasDoubts(repo: MirrorRepo): boolean {
    return this.guard.keptOut(repo).length > 0;
  }

  private async readOne(repo: MirrorRepo, number: number, options?: ReadOptions): Promise<IssueRead> {
    const ticket = this.mirror.ticket();
    const read = await this.guard.issue(repo, number, options);
    await this.reconciler.observeRead(repo, number, read, ticket);
    return read;
  }

  /** A child's close changes its parent's count, but no poll shows that. */
  private async readParents(repo: MirrorRepo, children: Issue[], options?: ReadOptions): Promise<void> {
    for (const { parent, state } of children) {
      const above = parent !== undefined && state === "closed" ? resolve(this.mirror, repo, parent) : undefined;
      if (above?.repo?.issues.get(above.number)?.open_children) await this.readIssue(above.repo, above.number, options);
    }
  }

  private agrees(repo: MirrorRepo, number: number, listed: boolean): boolean {
    const isMirrored = repo.issues.has(number) || repo.pulls.has(number);
    if (listed || isMirrored) return listed && isMirrored;
    const absence = this.mirror.absence(repo, number);
    return absence !== undefined && absence.kind !== "not_found";
  }

  private async tracked<T>({ id }: MirrorRepo, read: () => Promise<T>): Promise<T> {
    this.underWay.change(id, 1);
    try {
      return await read();
    } finally {
      this.underWay.change(id, -1);
    }
  }
}
