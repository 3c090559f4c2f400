import { LRUCache } from "lru-cache";
import * as z from "zod";
import { type Change, Table } from "../claims/change.ts";
import { type Claim, keyOf, pullsOf } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import { claimIdOf, MAX_PATHS, pullPathsChange } from "../claims/paths.ts";
import { isOpen, type Pull } from "../claims/pull.ts";
import type { StateStore } from "../claims/state-store.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { ignoreSourceError } from "../sources/source-error.ts";
import { cleanRepoPath } from "../text/repo-path.ts";
import { isOutsider } from "../types.ts";
import { atMostEntries } from "../util/cache-size.ts";
import type { Clock } from "../util/clock.ts";
import { ageOf } from "../util/clock.ts";
import { inBatches } from "../util/in-batches.ts";
import type { PullSchedule } from "./pull-schedule.ts";

const CONCURRENT_READS = 4;
/** The rest wait for the next round, so that catching up does not hold up a poll. */
const READS_PER_ROUND = 20;
/** GitHub may never manage to list a huge change, and each try costs quota. */
const RETRY_MS = 5 * 60_000;

/** By claim id and URL: the head commit at which a pull request's stored files were read. */
export const pullHeadsTable = new Table("pull_heads", z.string());

export interface PullFilesParts {
  source: IssueSource;
  mirror: Mirror;
  claims: ClaimManager;
  store: StateStore;
  schedule: PullSchedule;
  clock: Clock;
  hasExclusivePaths: boolean;
}

interface Due {
  claim: Claim;
  repo: MirrorRepo;
  number: number;
  url: string;
  head: string;
}

/** Keeps the files of each claim's open pull requests among its paths. */
export class PullFiles {
  /** The reads that are under way or have failed. */
  private readonly triedAt = new LRUCache<string, number>(atMostEntries(10_000));

  constructor(private readonly parts: PullFilesParts) {}

  /** Called once the pull requests of these claims have been read. What the source cannot answer stays as it was. */
  async update(claims: Iterable<Claim>, options: ReadOptions): Promise<void> {
    await this.dropEnded();
    const due = Iterator.from(claims)
      .flatMap((claim) => pullsOf(claim).flatMap((pull) => this.dueFor(claim, pull) ?? []))
      .take(READS_PER_ROUND)
      .toArray();
    for (const each of due) this.triedAt.set(tryKey(each), this.parts.clock.now());
    await inBatches(due, CONCURRENT_READS, (each) => this.read(each, options).catch(ignoreSourceError));
  }

  private dueFor(claim: Claim, pull: Pull): Due | undefined {
    const { mirror, schedule, store, clock } = this.parts;
    const { url, at } = pull;
    const repo = mirror.repos.get(claim.internal.repo_id);
    const head = schedule.headOf(pull);
    // The paths of a pull request in another repo mean nothing in this one.
    if (!repo || at?.repo_id !== repo.id || !isOpen(pull) || head === undefined) return undefined;
    if (store.state.row(pullHeadsTable, rowKey(claim, url)) === head) return undefined;
    const due = { claim, repo, number: at.number, url, head };
    const isResting = ageOf(clock, this.triedAt.get(tryKey(due))) < RETRY_MS;
    return !isResting && this.mayMatter(due) ? due : undefined;
  }

  /** Whether there is anything that its files could overlap or hold up. */
  private mayMatter({ claim, repo }: Due): boolean {
    const { store, hasExclusivePaths } = this.parts;
    const isOther = ({ internal, claim_id }: Claim): boolean =>
      internal.repo_id === repo.id && claim_id !== claim.claim_id;
    return (
      hasExclusivePaths ||
      store.state.claims.values().some(isOther) ||
      repo.issues.values().some((issue) => issue.files && issue.number !== claim.issue_number && !isOutsider(issue))
    );
  }

  private async read(due: Due, options: ReadOptions): Promise<void> {
    const { source, claims, store } = this.parts;
    const { claim, repo, number, url, head } = due;
    const names = (await source.readPullFiles?.(repo, number, MAX_PATHS, options)) ?? [];
    const files = names.flatMap((name) => cleanRepoPath(name) ?? []);
    await claims.withIssue(keyOf(claim), async (held) => {
      if (held?.claim_id !== claim.claim_id || !mayBeOpen(held, url)) return;
      await store.commit([
        ...pullPathsChange(store.state, held, url, files),
        pullHeadsTable.put(rowKey(held, url), head),
      ]);
    });
    this.triedAt.delete(tryKey(due));
  }

  private async dropEnded(): Promise<void> {
    const { claims, store } = this.parts;
    await inBatches(store.state.keys(pullHeadsTable), CONCURRENT_READS, async (row) => {
      const claim = store.state.claims.get(claimIdOf(row));
      if (!claim) return store.commit([pullHeadsTable.delete(row)]);
      const url = row.slice(claim.claim_id.length + 1);
      if (mayBeOpen(claim, url)) return;
      const dropping = (): Change[] => [...pullPathsChange(store.state, claim, url, []), pullHeadsTable.delete(row)];
      await claims.withIssue(keyOf(claim), () => store.commit(dropping()));
    });
  }
}

/** One that is out of sight has not been shown to have ended. */
function mayBeOpen(claim: Claim, url: string): boolean {
  return pullsOf(claim).some((pull) => pull.url === url && (isOpen(pull) || pull.state === "unseen"));
}

function rowKey({ claim_id }: Claim, url: string): string {
  return `${claim_id} ${url}`;
}

function tryKey({ claim, url, head }: Due): string {
  return `${rowKey(claim, url)} ${head}`;
}
