import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { Changes, IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { isPassing, SourceError } from "../sources/source-error.ts";
import type { Issue } from "../types.ts";
import type { Reconciler } from "./reconciler.ts";
import { formerSelves } from "./transfers.ts";

/**
 * Reads that are sure to be of the repo and the issue that were meant. Another repo may have taken a renamed one's name,
 * and a transferred issue turns up as a new one.
 */
export class IdentityGuard {
  private readonly doubted = new WeakMap<MirrorRepo, Set<number>>();

  constructor(
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly reconciler: Reconciler,
    /** Reads one issue into the mirror. */
    private readonly reread: (repo: MirrorRepo, number: number, options?: ReadOptions) => Promise<IssueRead>,
  ) {}

  /** The issues that are kept out of the mirror, until it is known that they are no claimed issue's double. */
  keptOut(repo: MirrorRepo): number[] {
    return [...(this.doubted.get(repo) ?? [])];
  }

  async issue(repo: MirrorRepo, number: number, options?: ReadOptions): Promise<IssueRead> {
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
    return read;
  }

  /** Ends the claim on a transferred issue before its new self can be granted. It never rejects. */
  async withoutDoubles(repo: MirrorRepo, issues: Issue[], options?: ReadOptions): Promise<Issue[]> {
    const kept = new Set(issues);
    const suspects = formerSelves(this.mirror, this.reconciler.activeClaims(), repo, issues);
    const reads = suspects.map(({ home, number, isHeld, newcomers }) =>
      this.reread(home, number, options).catch((error: unknown) => {
        for (const issue of isHeld && isPassing(error) ? newcomers : []) {
          kept.delete(issue);
          this.doubted.getOrInsert(repo, new Set()).add(issue.number);
        }
      }),
    );
    await Promise.all(reads);
    return [...kept];
  }

  /** What changed in this very repo. A reply that is not taken is asked for again by the next poll. */
  async changes(repo: MirrorRepo, options?: ReadOptions): Promise<Changes> {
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

  /** Throws if a page that was asked for by the name `asked` may be another repo's. */
  async checkPage(repo: MirrorRepo, asked: string, issues: Issue[]): Promise<void> {
    if (this.doubtsAny(repo, issues) && !(await this.isStillCalled(repo, asked)))
      throw new SourceError("unavailable", `${asked} was renamed while it was being listed.`);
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
}
