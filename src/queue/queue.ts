import { keyOf } from "../claims/claim.ts";
import type { State } from "../claims/state.ts";
import { type Issue, issueKey, PRIORITIES } from "../types.ts";
import { doneMarks } from "./done-marks.ts";
import type { Entry, Filter, Standing } from "./entry.ts";
import type { Mirror, MirrorRepo } from "./mirror.ts";
import { readPriority } from "./priority.ts";
import { RankedIndex } from "./ranked-index.ts";
import type { View } from "./view.ts";

/** Keeps the ranked index in step with the mirror and the claims. */
export class Queue {
  private readonly index = new RankedIndex();
  private readonly reserved = new Set<string>();

  constructor(
    mirror: Mirror,
    private readonly state: State,
  ) {
    mirror.issueChanged.listen((repo, number) => {
      const issue = repo.issues.get(number);
      this.index.replace(repo.id, issueKey(repo.id, number), issue && this.assess(repo, issue));
    });
    mirror.repoChanged.listen(() => this.index.forgetScopedViews());
    state.changed.listen((change) => {
      if ("claim" in change) this.restand(keyOf(change.claim));
      else if (change.table === doneMarks.name) this.restand(change.key);
    });
  }

  entry(key: string): Entry | undefined {
    return this.index.entries.get(key);
  }

  view(filter: Filter): View {
    return this.index.view(filter);
  }

  best(filter: Filter): Entry | undefined {
    return this.view(filter).ready.values().next().value;
  }

  /** Keeps an issue from other callers while its grant is being stored, so that they move on to the next. */
  async reserve<T>({ key }: Entry, grant: () => Promise<T>): Promise<T> {
    this.reserved.add(key);
    this.restand(key);
    try {
      return await grant();
    } finally {
      this.reserved.delete(key);
      this.restand(key);
    }
  }

  private assess(repo: MirrorRepo, issue: Issue): Entry {
    const key = issueKey(repo.id, issue.number);
    const { priority } = readPriority(issue.labels);
    const created = Date.parse(issue.created_at) || 0;
    const rank = { order: PRIORITIES.indexOf(priority), created, repoId: repo.id, number: issue.number };
    return { ...rank, key, repo, issue, priority, standing: this.standingOf(key) };
  }

  private standingOf(key: string): Standing {
    if (this.reserved.has(key) || this.state.claimOn(key)) return "claimed";
    return this.state.has(doneMarks, key) ? "done" : "ready";
  }

  private restand(key: string): void {
    const entry = this.entry(key);
    const standing = this.standingOf(key);
    if (entry && entry.standing !== standing) this.index.replace(entry.repoId, key, { ...entry, standing });
  }
}
