import type { Settings } from "../../config.ts";
import { keyOf } from "../claims/claim.ts";
import type { State } from "../claims/state.ts";
import type { Candidate } from "../lifecycle/adoption.ts";
import { attemptsTable } from "../lifecycle/attempts.ts";
import { runsTable } from "../lifecycle/blame.ts";
import { cardTrails } from "../lifecycle/cards.ts";
import { labelledIssue, owedWrites } from "../lifecycle/debts.ts";
import { doneMarks } from "../lifecycle/done-marks.ts";
import { type Issue, issueKey } from "../types.ts";
import { breathe, type Clock } from "../util/clock.ts";
import { Signal } from "../util/signal.ts";
import { Tally } from "../util/tally.ts";
import type { Entry, Filter, Standing } from "./entry.ts";
import { FactFinder, type Phases } from "./fact-finder.ts";
import { GraphKeeper } from "./graph-keeper.ts";
import type { Target } from "./links.ts";
import type { Mirror, MirrorRepo } from "./mirror.ts";
import { ownStatuses } from "./own-status.ts";
import { ClaimPaths } from "./paths/claim-paths.ts";
import { RankedIndex } from "./ranked-index.ts";
import { dayOf, explainRank, rank } from "./ranking.ts";
import { type Facts, type NotReady, notReady, type Obstacle, obstaclesOf, pullsHolding } from "./readiness.ts";
import type { Graph } from "./relations.ts";
import { holdsTable, lastHolderOf, pinsTable } from "./steering.ts";
import type { View } from "./view.ts";

const ISSUES_PER_BREATH = 2_000;

/** Keeps the ranked index in step with the mirror and the claims. */
export class Queue {
  /** An entry was added or replaced, or (with none) removed. */
  readonly changed = new Signal<[entry: Entry | undefined]>();
  readonly paths: ClaimPaths;
  /** The keys of the claimed issues that are not ready, for whatever reason. */
  private readonly heldUnready = new Set<string>();
  private readonly index: RankedIndex;
  /** The keys of the issues that callers have reserved. */
  private readonly reserved = new Tally();
  private readonly finder: FactFinder;
  private readonly links: GraphKeeper;
  private today: number;

  constructor(
    mirror: Mirror,
    private readonly state: State,
    private readonly rules: Settings,
    private readonly clock: Clock,
    private readonly phases?: Phases,
  ) {
    this.today = dayOf(clock.now());
    this.index = new RankedIndex(mirror);
    // It listens first, so that it is up to date when an issue is assessed.
    this.paths = new ClaimPaths(mirror, state, rules);
    this.finder = new FactFinder(mirror, state, rules, this.paths, phases);
    this.links = new GraphKeeper(mirror, this.finder.ownFacts(this.index.entries), (key) => this.reassess(key));
    this.paths.exclusive.changed.listen((key) => this.reassess(key));
    mirror.issueChanged.listen((repo, number) => this.take(repo, number));
    mirror.linksChanged.listen(() => this.links.outdate());
    mirror.loginChanged.listen(() => this.reassessWhere(({ issue }) => issue.assignees.length > 0));
    mirror.repoChanged.listen((repo) => {
      this.index.forgetScopedViews();
      this.reassessWhere((entry) => entry.repo === repo);
    });
    state.changed.listen((change) => {
      if ("claim" in change && mirror.project?.readyColumns) this.reassess(keyOf(change.claim));
      else if ("claim" in change) this.restand(keyOf(change.claim));
      if (!("table" in change)) return;
      if (change.table === doneMarks.name) this.restand(change.key);
      else if (change.table === attemptsTable.name || change.table === phases?.table) this.reassess(change.key);
      else if (change.table === owedWrites.name) this.reassess(labelledIssue(change.key) ?? "");
      else if (change.table === runsTable.name) this.reassessRun(change.key);
      else if (change.table === cardTrails.name && mirror.project?.readyColumns) this.reassess(change.key);
      else if (change.table === pinsTable.name) this.reassess(change.key);
      else if (change.table === holdsTable.name || change.table === ownStatuses.name) this.reassessHold(change.key);
    });
  }

  entry(key: string): Entry | undefined {
    this.links.settle();
    return this.index.entries.get(key);
  }

  get entries(): Iterable<Entry> {
    this.links.settle();
    return this.index.entries.values();
  }

  view(filter: Filter): View {
    this.links.settle();
    return this.index.view(filter);
  }

  get graph(): Graph {
    this.links.settle();
    return this.links.graph;
  }

  /** Cheaper to ask than the graph, which may have to be built first. */
  hasLinksIn(repo: MirrorRepo): boolean {
    return this.links.hasLinksIn(repo);
  }

  why(entry: Entry, nameOf: (key: string) => string): string {
    return explainRank(this.factsOf(entry), this.rules, this.today, nameOf);
  }

  obstaclesOf(key: string): Obstacle[] {
    const entry = this.entry(key);
    return entry?.notReady ? obstaclesOf(this.factsOf(entry), this.rules) : [];
  }

  get claimedAndNotReady(): ReadonlySet<string> {
    this.links.settle();
    return this.heldUnready;
  }

  pullsHolding(entry: Entry): Target[] {
    return pullsHolding(this.factsOf(entry));
  }

  /** The open pull requests that say that they close the issue. */
  pullsClosing(key: string): Candidate[] {
    return (this.graph.get(key)?.pulls ?? []).flatMap(({ repo, number, isLoose }) => {
      const pull = repo?.pulls.get(number);
      return repo && pull ? { ...pull, is_loose: isLoose, at: { repo_id: repo.id, number } } : [];
    });
  }

  /** Keeps an issue from other callers while its grant is being stored, so that they move on to the next. */
  async reserve<T>({ key }: Pick<Entry, "key">, grant: () => Promise<T>): Promise<T> {
    this.reserved.change(key, 1);
    this.restand(key);
    try {
      return await grant();
    } finally {
      this.reserved.change(key, -1);
      if (!this.state.claimOn(key)) this.restand(key);
    }
  }

  /** Scores grow with age, so on a new day they are all worked out again. */
  async age(): Promise<void> {
    if (this.rules.RANKING !== "score" || dayOf(this.clock.now()) === this.today) return;
    this.today = dayOf(this.clock.now());
    for (const [count, key] of [...this.index.entries.keys()].entries()) {
      this.reassess(key);
      if ((count + 1) % ISSUES_PER_BREATH === 0) await breathe();
    }
  }

  private take(repo: MirrorRepo, number: number): void {
    const key = issueKey(repo.id, number);
    const issue = repo.issues.get(number);
    this.links.take(repo, key, issue);
    this.put(repo.id, key, issue && this.assess(repo, key, issue));
  }

  private factsOf({ repo, key, issue }: Pick<Entry, "repo" | "key" | "issue">): Facts {
    return this.finder.factsOf(repo, key, issue, this.links.graph.get(key));
  }

  private assess(repo: MirrorRepo, key: string, issue: Issue): Entry {
    const facts = this.factsOf({ repo, key, issue });
    const { order, priority } = rank(facts, this.rules, this.today);
    const reason = notReady(facts, this.rules);
    return {
      order,
      created: Date.parse(issue.created_at) || 0,
      repoId: repo.id,
      number: issue.number,
      key,
      repo,
      issue,
      priority,
      notReady: reason,
      standing: this.standingOf(key, reason),
      lastHolder: lastHolderOf(facts.attempts, facts.pin),
      parking: facts.parking,
      phase: this.phases?.of(repo, key) ?? "",
      hasBusyPaths: facts.hasBusyPaths,
      isPinned: facts.pin && true,
    };
  }

  private reassess(key: string): void {
    const entry = this.index.entries.get(key);
    if (entry) this.put(entry.repoId, key, this.assess(entry.repo, entry.key, entry.issue));
  }

  /** A hold passes down to the issue's children. */
  private reassessHold(key: string): void {
    if (this.links.graph.has(key)) this.links.outdate();
    this.reassess(key);
  }

  /** A run's first issues stop counting its failures when it turns faulty, and none bars its agent once it is over. */
  private reassessRun(id: string): void {
    const run = this.state.row(runsTable, id);
    if (run?.is_over) this.reassessWhere(({ parking }) => parking?.barred !== undefined);
    else for (const key of run?.issues ?? []) this.reassess(key);
  }

  private reassessWhere(concerned: (entry: Entry) => boolean): void {
    for (const entry of [...this.index.entries.values()].filter(concerned)) this.reassess(entry.key);
  }

  private standingOf(key: string, reason: NotReady | undefined): Standing {
    if (this.reserved.has(key) || this.state.claimOn(key)) return "claimed";
    return this.state.has(doneMarks, key) ? "done" : (reason ?? "ready");
  }

  private restand(key: string): void {
    const entry = this.index.entries.get(key);
    const standing = entry && this.standingOf(key, entry.notReady);
    if (entry && standing && entry.standing !== standing) this.put(entry.repoId, key, { ...entry, standing });
  }

  private put(repoId: string, key: string, entry: Entry | undefined): void {
    this.index.replace(repoId, key, entry);
    if (entry?.notReady && entry.standing === "claimed") this.heldUnready.add(key);
    else this.heldUnready.delete(key);
    this.changed.emit(entry);
  }
}
