import type { Absence } from "../lifecycle/issue-end.ts";
import { afterIssueRead } from "../lifecycle/merged-fix.ts";
import { withDeclared } from "../text/declared-paths.ts";
import { type Card, type Issue, type Repo, wasDropped } from "../types.ts";
import { sameName } from "../util/names.ts";
import { Signal } from "../util/signal.ts";
import { type AuthorAccess, withAccess } from "./authors.ts";
import { Bodies } from "./bodies.ts";
import { type FollowedProject, withCard } from "./cards.ts";
import { recordMerge } from "./merged-fixes.ts";
import {
  blankRepo,
  isOutdated,
  type MirrorRepo,
  type NativeBlockers,
  type RepoRecord,
  rememberAbsence,
} from "./mirror-repo.ts";
import { openPullOf, standingOf } from "./open-pulls.ts";

export type { MirrorRepo };

export type BlockerState = "open" | "closed" | "dropped" | "unreadable";

const AUTHORS_KEPT = 10_000;

/** The local copy that claims are served from. */
export class Mirror {
  readonly issueChanged = new Signal<[repo: MirrorRepo, number: number]>();
  /** A repo was renamed or removed. */
  readonly repoChanged = new Signal<[repo: MirrorRepo]>();
  /** Something changed that references depend on: a pull request, a blocker's state, or which repos there are. */
  readonly linksChanged = new Signal<[repo?: MirrorRepo]>();
  readonly authorChanged = new Signal<[repo: MirrorRepo]>();
  readonly loginChanged = new Signal<[]>();
  /** By `Target.key`: what look-ups showed of blockers that no listing holds. */
  readonly blockerStates = new Map<string, BlockerState>();
  /** The token's own user. */
  login?: string;
  private readonly byId = new Map<string, RepoRecord>();
  /** Lower-cased names, former ones too. */
  private readonly idsByName = new Map<string, string>();
  private lastTicket = 0;

  constructor(
    readonly project?: FollowedProject,
    private readonly bodies = new Bodies(),
  ) {}

  get repos(): ReadonlyMap<string, MirrorRepo> {
    return this.byId;
  }

  named(name: string): MirrorRepo | undefined {
    return this.byId.get(this.idsByName.get(name.toLowerCase()) ?? "");
  }

  /** The present name of a claim's repo, or the one that the claim has if that repo is not served. */
  repoNameOf(claim: { repo: string; internal: { repo_id: string } }): string {
    return this.byId.get(claim.internal.repo_id)?.name ?? claim.repo;
  }

  alias(name: string, repo: Repo): void {
    if (this.idsByName.get(name.toLowerCase()) === repo.id) return;
    this.idsByName.set(name.toLowerCase(), repo.id);
    this.linksChanged.emit();
  }

  setLogin(login: string | undefined): void {
    if (login === this.login) return;
    this.login = login;
    this.loginChanged.emit();
  }

  /** Adds the repo, or takes its new name. */
  putRepo({ id, name }: Repo): MirrorRepo {
    const repo = this.byId.get(id) ?? blankRepo({ id, name });
    this.byId.set(id, repo);
    this.alias(name, repo);
    if (repo.name !== name) {
      repo.name = name;
      this.repoChanged.emit(repo);
    }
    return repo;
  }

  removeRepo(id: string): void {
    const repo = this.byId.get(id);
    if (!repo) return;
    for (const [number, issue] of [...repo.issues]) {
      this.bodies.drop(issue);
      repo.issues.delete(number);
      this.issueChanged.emit(repo, number);
    }
    this.byId.delete(id);
    this.linksChanged.emit();
    this.repoChanged.emit(repo);
  }

  absence(repo: Repo, number: number): Absence | undefined {
    return this.byId.get(repo.id)?.absences.get(number);
  }

  /** Taken before a read starts, so that a slow read cannot undo what a later one showed. */
  ticket(): number {
    return ++this.lastTicket;
  }

  /** Takes what a read showed, unless something newer is known. Returns whether it did. */
  record({ id }: Repo, number: number, seen: Issue | Absence, ticket: number): boolean {
    const repo = this.byId.get(id);
    if (!repo || isOutdated(repo, number, seen, ticket)) return false;
    const known = repo.issues.get(number);
    const absence = repo.absences.get(number);
    repo.tickets.set(number, ticket);
    repo.absences.delete(number);
    if ("kind" in seen) {
      this.bodies.drop(known);
      repo.issues.delete(number);
      repo.nativeBlockers.delete(number);
      repo.mergedFixes.delete(number);
      rememberAbsence(repo, number, seen);
      if (seen.kind !== "pull_request" && repo.pulls.delete(number)) this.linksChanged.emit(repo);
      // Even one that was never mirrored may be somebody's blocker.
      if (seen.kind !== absence?.kind || isDropped(seen) !== isDropped(absence)) this.issueChanged.emit(repo, number);
      return true;
    }
    const issue = withCard(withDeclared(withAccess(repo.authors, seen)), repo.cards.get(number));
    if (!this.bodies.equals(known, issue)) {
      this.bodies.drop(known);
      repo.issues.set(number, this.bodies.keep(issue));
      const fix = repo.mergedFixes.get(number);
      if (fix) repo.mergedFixes.set(number, afterIssueRead(fix, seen));
      this.issueChanged.emit(repo, number);
    }
    return true;
  }

  dropLabel(repo: MirrorRepo, number: number, label: string): void {
    const issue = repo.issues.get(number);
    if (issue)
      this.record(
        repo,
        number,
        { ...issue, labels: issue.labels.filter((each) => !sameName(each, label)) },
        this.ticket(),
      );
  }

  recordPull(repo: MirrorRepo, pull: Issue, ticket: number): void {
    const { number, updated_at } = pull;
    const is_dropped = pull.state === "closed" && pull.merged_at === undefined;
    if (!this.record(repo, number, { kind: "pull_request", updated_at, is_dropped }, ticket)) return;
    recordMerge(this, repo, pull);
    const open = pull.state === "open" ? openPullOf(pull, { ...repo, login: this.login }) : undefined;
    if (Bun.deepEquals(repo.pulls.get(number), open)) return;
    if (open) repo.pulls.set(number, open);
    else repo.pulls.delete(number);
    this.linksChanged.emit(repo);
  }

  recordNativeBlockers(repo: MirrorRepo, number: number, blockers: NativeBlockers): void {
    if (!repo.issues.has(number) || Bun.deepEquals(repo.nativeBlockers.get(number), blockers)) return;
    repo.nativeBlockers.set(number, blockers);
    this.issueChanged.emit(repo, number);
  }

  recordCard({ id }: Repo, number: number, card: Card | undefined): void {
    const repo = this.byId.get(id);
    if (!repo || Bun.deepEquals(repo.cards.get(number), card)) return;
    if (card) repo.cards.set(number, card);
    else repo.cards.delete(number);
    const issue = repo.issues.get(number);
    if (issue) this.record(repo, number, issue, repo.tickets.get(number) ?? 0);
  }

  /** Judges the author's open issues and pull requests anew. */
  recordAuthor({ id }: Repo, login: string, access: AuthorAccess): void {
    const repo = this.byId.get(id);
    if (!repo) return;
    const hasChanged = access.may_write !== (repo.authors.get(login)?.may_write ?? false);
    repo.authors.delete(login);
    repo.authors.set(login, access);
    const [oldest] = repo.authors.keys();
    if (oldest !== undefined && repo.authors.size > AUTHORS_KEPT) repo.authors.delete(oldest);
    this.authorChanged.emit(repo);
    if (!hasChanged) return;
    for (const issue of repo.issues.values()) {
      if (issue.author === login) this.record(repo, issue.number, issue, repo.tickets.get(issue.number) ?? 0);
    }
    for (const pull of repo.pulls.values()) {
      if (pull.outside?.author === login) Object.assign(pull, standingOf(pull.outside, { ...repo, login: this.login }));
    }
    this.linksChanged.emit(repo);
  }

  recordBlockerState(key: string, state: BlockerState): void {
    if (this.blockerStates.get(key) === state) return;
    this.blockerStates.set(key, state);
    this.linksChanged.emit();
  }
}

function isDropped(absence: Absence | undefined): boolean {
  return absence !== undefined && "is_dropped" in absence && absence.is_dropped === true;
}

export function openOrAbsent(issue: Issue): Issue | Absence {
  return issue.state === "open"
    ? issue
    : { kind: "closed", updated_at: issue.updated_at, is_dropped: wasDropped(issue) };
}
