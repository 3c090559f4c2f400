import type { Target } from "../queue/links.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { Queue } from "../queue/queue.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { ignoreLasting, SourceError } from "../sources/source-error.ts";
import { splitIssueKey } from "../types.ts";
import { inBatches } from "../util/in-batches.ts";
import { SharedWork } from "../util/shared-work.ts";

const CONCURRENT_READS = 6;
/** Stands for a blocker that GitHub counts and does not list. With no number, it is unreadable and goes on blocking. */
const OUT_OF_SIGHT = "(a repo out of sight)#?";

/** Looks up what a listing leaves open: who an issue's native blockers are, and whether an unseen blocker is closed. */
export class BlockerReader {
  private readonly reads = new SharedWork<void>();

  constructor(
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly queue: Queue,
  ) {}

  /**
   * Reads what is unknown about these issues' blockers, and with `again` all that can change unseen. What cannot be
   * read now goes on blocking, so a source in trouble is no failure here.
   */
  async read(repo: MirrorRepo, numbers: Iterable<number>, options: ReadOptions & { again?: boolean }): Promise<void> {
    const { again, ...read } = options;
    const issues = [...numbers].flatMap((number) => repo.issues.get(number) ?? []);
    if (issues.length === 0) return;
    const unlisted = issues.filter(({ number, open_blockers = 0 }) => {
      const known = repo.nativeBlockers.get(number);
      return known ? again || known.count !== open_blockers : open_blockers > 0;
    });
    try {
      await inBatches(unlisted, CONCURRENT_READS, ({ number, open_blockers = 0 }) =>
        this.list(repo, number, open_blockers, read),
      );
      await inBatches(this.inDoubt(repo, again), CONCURRENT_READS, (target) => this.lookUp(target, read));
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
    }
  }

  private async list(repo: MirrorRepo, number: number, count: number, options: ReadOptions): Promise<void> {
    const blockers = await this.source.readBlockers(repo, number, options).catch(ignoreLasting);
    const references = (blockers ?? []).map(({ reference }) => reference);
    if ((blockers ?? []).filter(({ isOpen }) => isOpen).length < count) references.push(OUT_OF_SIGHT);
    this.mirror.recordNativeBlockers(repo, number, { count, references });
  }

  private inDoubt(repo: MirrorRepo, again = false): Target[] {
    const targets = new Map<string, Target>();
    if (!this.queue.hasLinksIn(repo)) return [];
    for (const [key, { blockers }] of this.queue.graph) {
      if (splitIssueKey(key).repoId !== repo.id) continue;
      for (const { target, state } of blockers) {
        const isMirrored = target.repo?.issues.has(target.number) || target.repo?.pulls.has(target.number);
        // A served repo's own sync shows when one of its issues is reopened.
        const mayChangeUnseen = !isMirrored && target.number > 0 && (state !== "closed" || !target.repo);
        if (state === "unread" || (again && mayChangeUnseen)) targets.set(target.key, target);
      }
    }
    return [...targets.values()];
  }

  private lookUp({ key, repoName, number }: Target, options: ReadOptions): Promise<void> {
    return this.reads.run(key, async () => {
      this.mirror.recordBlockerState(key, await this.source.readState(repoName, number, options));
    });
  }
}
