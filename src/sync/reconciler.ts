import { type Claim, keyOf } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import { closeKey, owedWrites } from "../lifecycle/debts.ts";
import { type Dating, doneMarks, markAfter, needsDating } from "../lifecycle/done-marks.ts";
import { type Absence, endBy } from "../lifecycle/issue-end.ts";
import { type Mirror, type MirrorRepo, openOrAbsent } from "../queue/mirror.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import { ignoreSourceError } from "../sources/source-error.ts";
import { type Issue, issueKey } from "../types.ts";
import { inScope, type RepoScope } from "../util/repo-scope.ts";
import { Turn } from "../util/turn.ts";
import type { PullTracker } from "./pull-tracker.ts";

/** Puts what a read showed into the mirror, and draws the consequences for claims. Only evidence ends a claim. */
export class Reconciler {
  constructor(
    private readonly source: IssueSource,
    private readonly mirror: Mirror,
    private readonly claims: ClaimManager,
    private readonly store: StateStore,
    private readonly pulls: PullTracker,
    private readonly allowed: RepoScope,
  ) {}

  /** Reading many bodies takes several turns. `settle` runs at the end of each, before any caller sees its issues. */
  async observeIssues(repo: MirrorRepo, issues: Issue[], ticket: number, settle?: () => void): Promise<void> {
    const taken: Issue[] = [];
    const turn = new Turn();
    for (const issue of issues) {
      if (turn.isOver) {
        settle?.();
        await turn.next();
      }
      if (this.mirror.record(repo, issue.number, openOrAbsent(issue), ticket)) taken.push(issue);
    }
    settle?.();
    await Promise.all(taken.map((issue) => this.reconcile(repo, issue.number)));
  }

  async observeRead(repo: MirrorRepo, number: number, read: IssueRead, ticket: number): Promise<void> {
    if (read.kind === "issue") {
      this.observeName(repo, read.renamedTo);
      await this.observeIssues(repo, [read.issue], ticket);
    } else if (read.kind === "pull_request" && read.pull) {
      this.mirror.recordPull(repo, read.pull, ticket);
    } else if (this.mirror.record(repo, number, read, ticket)) {
      await this.reconcile(repo, number);
    }
  }

  activeClaims(): Iterable<Claim> {
    return this.store.state.claims.values();
  }

  /** Whether a read may be of another repo that took this one's name, and would do harm if so. */
  doubts(repo: MirrorRepo, number: number, read: IssueRead): boolean {
    if (read.kind === "not_found") return false;
    const known = repo.issues.get(number);
    if (known) return read.kind !== "issue" || read.issue.created_at !== known.created_at;
    const isOpen = read.kind === "issue" && read.issue.state === "open";
    return !isOpen && this.store.state.claimOn(issueKey(repo.id, number)) !== undefined;
  }

  /** A repo that was renamed out of `ALLOWED_REPOS` is served no longer. */
  observeName(repo: MirrorRepo, name: string | undefined): void {
    if (name === undefined || this.mirror.repos.get(repo.id) !== repo) return;
    if (inScope(this.allowed, name)) this.mirror.putRepo({ id: repo.id, name });
    else this.mirror.removeRepo(repo.id);
  }

  /** Brings the issue's claim and done mark in line with the mirror, which must hold a live read of it. */
  async reconcile(repo: MirrorRepo, number: number): Promise<void> {
    const key = issueKey(repo.id, number);
    if (!this.claims.concerns(key) && !this.store.state.has(doneMarks, key)) return;
    const claim = this.store.state.claimOn(key);
    // A merge may be what closed it, and then the claim should say so before it ends.
    if (claim && this.mirror.absence(repo, number)?.kind === "closed") await this.pulls.check(key);
    const dating = await this.dateReopening(repo, number);
    await this.claims.withIssue(key, async (held) => {
      const absence = this.mirror.absence(repo, number);
      if (held) return this.reconcileClaim(held, repo, absence);
      const mark = this.store.state.row(doneMarks, key);
      const owesClose = this.store.state.has(owedWrites, closeKey(key));
      const facts = { open: repo.issues.get(number), absence, owesClose, remote: this.source.remote, dating };
      const next = mark && markAfter(mark, facts);
      if (next === mark) return;
      const isSettled = !next || next.closed_at !== undefined;
      await this.store.commit([
        next ? doneMarks.put(key, next) : doneMarks.delete(key),
        ...(isSettled ? [owedWrites.delete(closeKey(key))] : []),
      ]);
    });
  }

  /** Undefined if there is no need, or the source cannot say now. The next sync asks again. */
  private async dateReopening(repo: MirrorRepo, number: number): Promise<Dating | undefined> {
    const [mark, open] = [this.store.state.row(doneMarks, issueKey(repo.id, number)), repo.issues.get(number)];
    if (!mark || !open || !needsDating(mark, open)) return undefined;
    const changes = await this.source.readStateChanges(repo, number).catch(ignoreSourceError);
    return changes && { version: open.updated_at, changes };
  }

  /** Gives a renamed repo's claims its new name. */
  async reconcileClaimsOf(repo: MirrorRepo): Promise<void> {
    const held = [...this.store.state.claims.values()].filter((claim) => claim.internal.repo_id === repo.id);
    await Promise.all(
      held.map((claim) => this.claims.withIssue(keyOf(claim), async (now) => now && this.reconcileClaim(now, repo))),
    );
  }

  private reconcileClaim(held: Claim, repo: MirrorRepo, absence?: Absence): Promise<void> {
    const end = endBy(absence);
    const decision = { claim: { ...held, repo: repo.name }, steps: end ? [end] : [] };
    return this.claims.carryOut(end || held.repo !== repo.name ? decision : undefined);
  }
}
