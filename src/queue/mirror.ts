import type { Issue, Repo } from "../types.ts";
import { Signal } from "../util/signal.ts";

/** Why an issue is not among a repo's open ones. */
export type Absence =
  | { kind: "closed"; updated_at: string }
  | { kind: "moved"; to: string }
  | { kind: "deleted" | "not_found" | "pull_request" };

/** One repo's open issues, as last read. */
export interface MirrorRepo extends Repo {
  readonly issues: ReadonlyMap<number, Issue>;
  /** Whether it has been listed in full, in this run or by way of the cache. */
  loaded: boolean;
  /** When the latest read that brought it up to date began. */
  checkedAt: number;
}

interface RepoRecord extends MirrorRepo {
  readonly issues: Map<number, Issue>;
  readonly absences: Map<number, Absence>;
  /** For each issue, the ticket of the read that we have it from. */
  readonly tickets: Map<number, number>;
}

/** Absences only guard against reads still in flight, so a repo need not remember more than this. */
const ABSENCES_KEPT = 10_000;

/** The local copy that claims are served from. */
export class Mirror {
  readonly issueChanged = new Signal<[repo: MirrorRepo, number: number]>();
  /** A repo was renamed or removed. */
  readonly repoChanged = new Signal<[repo: MirrorRepo]>();
  private readonly byId = new Map<string, RepoRecord>();
  /** Lower-cased names, former ones too. */
  private readonly idsByName = new Map<string, string>();
  private lastTicket = 0;

  get repos(): ReadonlyMap<string, MirrorRepo> {
    return this.byId;
  }

  named(name: string): MirrorRepo | undefined {
    return this.byId.get(this.idsByName.get(name.toLowerCase()) ?? "");
  }

  alias(name: string, repo: Repo): void {
    this.idsByName.set(name.toLowerCase(), repo.id);
  }

  /** Adds the repo, or takes its new name. */
  putRepo({ id, name }: Repo): MirrorRepo {
    const blank = { id, name, loaded: false, checkedAt: 0, issues: new Map(), absences: new Map(), tickets: new Map() };
    const repo: RepoRecord = this.byId.get(id) ?? blank;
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
    for (const number of [...repo.issues.keys()]) {
      repo.issues.delete(number);
      this.issueChanged.emit(repo, number);
    }
    this.byId.delete(id);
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
    if (!repo) return false;
    const known = repo.issues.get(number);
    const age = compareVersions(seen, known ?? repo.absences.get(number));
    if (age < 0 || (age === 0 && ticket < (repo.tickets.get(number) ?? 0))) return false;
    repo.tickets.set(number, ticket);
    repo.absences.delete(number);
    if ("kind" in seen) {
      repo.issues.delete(number);
      remember(repo, number, seen);
      if (known) this.issueChanged.emit(repo, number);
    } else if (!Bun.deepEquals(known, seen)) {
      repo.issues.set(number, seen);
      this.issueChanged.emit(repo, number);
    }
    return true;
  }
}

/** By the source's own timestamps; 0 where they cannot tell. */
function compareVersions(seen: Issue | Absence, known: Issue | Absence | undefined): number {
  if (!known || !("updated_at" in seen) || !("updated_at" in known)) return 0;
  return Date.parse(seen.updated_at) - Date.parse(known.updated_at) || 0;
}

function remember(repo: RepoRecord, number: number, absence: Absence): void {
  repo.absences.set(number, absence);
  for (const oldest of repo.absences.keys()) {
    if (repo.absences.size <= ABSENCES_KEPT) break;
    repo.absences.delete(oldest);
    repo.tickets.delete(oldest);
  }
}
