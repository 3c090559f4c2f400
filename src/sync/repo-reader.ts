import { resolve } from "../queue/links.ts";
import { recordMerge } from "../queue/merged-fixes.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { Changes, IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { isPassing, SourceError } from "../sources/source-error.ts";
import { type Issue, issueKey } from "../types.ts";
import { breathe, type Clock } from "../util/clock.ts";
import { discard } from "../util/garbage.ts";
import { SharedWork } from "../util/shared-work.ts";
import { Tally } from "../util/tally.ts";
import { visitAll } from "../util/turn.ts";
import type { AuthorReader } from "./author-reader.ts";
import type { BlockerReader } from "./blocker-reader.ts";
import type { Reconciler } from "./reconciler.ts";
import { formerSelves } from "./transfers.ts";

const FEW_REPOS = 2;

/** The three ways in which the mirror learns of a repo: one issue, what changed, and everything. */
export class RepoReader {
  private readonly reads = new SharedWork<IssueRead>();
  /** The issues that were kept out of the mirror, until it is known that they are no claimed issue's double. */
  private readonly doubted = new WeakMap<MirrorRepo, Set<number>>();
  private readonly underWay = new Tally();

  constructor(
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly reconciler: Reconciler,
    private readonly blockers: BlockerReader,
    private readonly clock: Clock,
    private readonly authors: AuthorReader,
  ) {}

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
      const numbers = await this.takeChanges(repo, await this.ownChanges(repo, options), ticket, options);
      repo.checkedAt = startedAt;
      repo.seenAt = startedAt;
      return numbers;
    });
  }

  /** Puts a poll's reply into the mirror. `ticket` was taken before that poll. */
  async takeChanges(repo: MirrorRepo, changes: Changes, ticket: number, options?: ReadOptions): Promise<number[]> {
    const { pulls = [], missing, renamedTo } = changes;
    this.reconciler.observeName(repo, renamedTo);
    const doubted = [...(this.doubted.get(repo) ?? [])];
    const issues = await this.withoutDoubles(repo, changes.issues, options);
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
        if (this.doubtsAny(repo, page.issues) && !(await this.isStillCalled(repo, asked))) {
          throw new SourceError("unavailable", `${asked} was renamed while it was being listed.`);
        }
        this.reconciler.observeName(repo, page.renamedTo);
        await this.reconciler.observeIssues(repo, await this.withoutDoubles(repo, page.issues, options), ticket);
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
    return (this.doubted.get(repo)?.size ?? 0) > 0;
  }

  private async readOne(repo: MirrorRepo, number: number, options?: ReadOptions): Promise<IssueRead> {
    const ticket = this.mirror.ticket();
    const asked = repo.name;
    let read = await this.source.readIssue(repo, number, options);
    const isOwn =
      read.kind === "not_found" && repo.issues.has(number)
        ? await this.isStillCalled(repo, asked).catch(() => true)
        : !this.reconciler.doubts(repo, number, read) || (await this.isStillCalled(repo, asked));
    if (!isOwn) read = await this.source.readIssue(repo, number, options);
    if (read.kind === "issue" && (await this.withoutDoubles(repo, [read.issue], options)).length === 0) {
      throw new SourceError("unavailable", `${repo.name}#${number} may be a claimed issue that was transferred.`);
    }
    this.doubted.get(repo)?.delete(number);
    await this.reconciler.observeRead(repo, number, read, ticket);
    return read;
  }

  /** Ends the claim on a transferred issue before its new self can be granted. It never rejects. */
  private async withoutDoubles(repo: MirrorRepo, issues: Issue[], options?: ReadOptions): Promise<Issue[]> {
    const kept = new Set(issues);
    const suspects = formerSelves(this.mirror, this.reconciler.activeClaims(), repo, issues);
    const reads = suspects.map(({ home, number, isHeld, newcomers }) =>
      this.readIssue(home, number, options).catch((error: unknown) => {
        for (const issue of isHeld && isPassing(error) ? newcomers : []) {
          kept.delete(issue);
          this.doubted.getOrInsert(repo, new Set()).add(issue.number);
        }
      }),
    );
    await Promise.all(reads);
    return [...kept];
  }

  /** A child's close changes its parent's count, but no poll shows that. */
  private async readParents(repo: MirrorRepo, children: Issue[], options?: ReadOptions): Promise<void> {
    for (const { parent, state } of children) {
      const above = parent !== undefined && state === "closed" ? resolve(this.mirror, repo, parent) : undefined;
      if (above?.repo?.issues.get(above.number)?.open_children) await this.readIssue(above.repo, above.number, options);
    }
  }

  /** What changed in this very repo. A reply that is not taken is asked for again by the next poll. */
  private async ownChanges(repo: MirrorRepo, options?: ReadOptions): Promise<Changes> {
    const asked = repo.name;
    const before = this.source.checkpoint(repo);
    const changes = await this.source.listChanges(repo, options);
    if (!this.doubtsAny(repo, changes.issues)) return changes;
    let isOwn = false;
    try {
      isOwn = await this.isStillCalled(repo, asked);
    } finally {
      if (!isOwn) this.source.restore(repo, before);
    }
    return isOwn ? changes : this.source.listChanges(repo, options);
  }

  private doubtsAny(repo: MirrorRepo, issues: Issue[]): boolean {
    return issues.some((issue) => this.reconciler.doubts(repo, issue.number, { kind: "issue", issue }));
  }

  /** If not, the mirror has the new name from here on. */
  private async isStillCalled(repo: MirrorRepo, asked: string): Promise<boolean> {
    const name = await this.source.presentName(repo);
    this.reconciler.observeName(repo, name);
    if (repo.name !== name) throw new SourceError("not_found", `${asked} was renamed and is served no longer.`);
    return name === asked;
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
