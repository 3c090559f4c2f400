import { attentionOf, beganAt, type Claim, keyOf, pullsOf } from "../claims/claim.ts";
import type { ClaimManager } from "../claims/claim-manager.ts";
import { type Pull, pullKey } from "../claims/pull.ts";
import type { StateStore } from "../claims/state-store.ts";
import { withAdopted } from "../lifecycle/adoption.ts";
import { attemptsTable, type LeftPull } from "../lifecycle/attempts.ts";
import { afterPulls } from "../lifecycle/completion.ts";
import { afterLeftPulls, leftPullsOf } from "../lifecycle/left-behind.ts";
import { recordFix } from "../queue/merged-fixes.ts";
import type { Mirror } from "../queue/mirror.ts";
import type { Queue } from "../queue/queue.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { SourceError } from "../sources/source-error.ts";
import { splitIssueKey } from "../types.ts";
import type { Clock } from "../util/clock.ts";
import { Debouncer } from "../util/debouncer.ts";
import { inBatches } from "../util/in-batches.ts";
import { type Closing, finishing } from "../writes/owed-writes.ts";
import { type Findings, gatherFindings, mayChange, withFindings } from "./pull-facts.ts";
import type { PullFiles } from "./pull-files.ts";
import type { Depth, PullSchedule } from "./pull-schedule.ts";

const CONCURRENT_CHECKS = 4;
/** A CI run sends its deliveries in bursts. */
const DELIVERY_GAP_MS = 2_000;

export interface TrackerParts {
  source: IssueSource;
  mirror: Mirror;
  queue: Queue;
  claims: ClaimManager;
  store: StateStore;
  closing: Closing;
  schedule: PullSchedule;
  files: PullFiles;
  clock: Clock;
}

/** Reads the pull requests of claims, active and released, and carries out what `lifecycle/` makes of them. */
export class PullTracker {
  /** The issues with a pull request that may change, each with the ticket of the latest read that was applied. */
  private readonly followed = new Map<string, number>();
  private readonly deliveries: Debouncer;

  constructor(private readonly parts: TrackerParts) {
    this.deliveries = new Debouncer(parts.clock, DELIVERY_GAP_MS);
    const { state } = parts.store;
    for (const key of [...state.claims.values().map(keyOf), ...state.keys(attemptsTable)]) this.note(key);
    state.changed.listen((change) => {
      if ("claim" in change && change.claim.pr_url !== undefined) this.note(keyOf(change.claim));
      else if ("table" in change && change.table === attemptsTable.name) this.note(change.key);
    });
  }

  /** The active claims whose pull requests are followed. */
  followedClaims(): Claim[] {
    return [...this.followed.keys()].flatMap((key) => this.parts.store.state.claimOn(key) ?? []);
  }

  needingAttention(agentId: string): Claim[] {
    if (this.followed.size === 0) return [];
    return this.followedClaims().filter((claim) => claim.agent_id === agentId && attentionOf(claim));
  }

  /** Checks the issues with a pull request that `wanted` picks. What the source cannot answer waits for the next round. */
  async checkAll(options: ReadOptions, wanted: (pull: Pull) => boolean = () => true): Promise<void> {
    const keys = [...this.followed.keys()].filter((key) => this.pullsOn(key).some(wanted));
    await inBatches(keys, CONCURRENT_CHECKS, (key) => this.check(key, options));
    await this.parts.files.update(
      keys.flatMap((key) => this.parts.store.state.claimOn(key) ?? []),
      options,
    );
  }

  /** Checks those that may have changed, as far as the mirror can tell, and a share of the others. */
  async checkDue(options: ReadOptions): Promise<void> {
    const followed = new Map(this.followed.keys().map((key) => [key, this.pullsOn(key).filter(mayChange)]));
    await inBatches(this.parts.schedule.plan(followed), CONCURRENT_CHECKS, ([key, depth]) =>
      this.check(key, options, depth),
    );
    await this.parts.files.update(this.followedClaims(), options);
  }

  /** For news of a commit's checks. `numbers` are the pull requests that it is said to be the head of. */
  checkCommit(repoId: string, sha: string, numbers: number[]): Promise<void> {
    const { schedule } = this.parts;
    const depthFor = (key: string): Depth | undefined => {
      const pulls = this.pullsOn(key).filter((pull) => mayChange(pull) && pull.at?.repo_id === repoId);
      if (pulls.some((pull) => schedule.headOf(pull) === sha)) return "checks";
      const mayBeHead = (pull: Pull): boolean => !schedule.headOf(pull) || numbers.includes(pull.at?.number ?? 0);
      return pulls.some(mayBeHead) ? "whole" : undefined;
    };
    return this.deliveries.run(`${repoId} ${sha}`, () =>
      inBatches(this.followed.keys(), CONCURRENT_CHECKS, async (key) => {
        const depth = depthFor(key);
        if (depth) await this.check(key, {}, depth);
      }),
    );
  }

  /** Returns whether it could read them. */
  async check(key: string, options?: ReadOptions, depth: Depth = "whole"): Promise<boolean> {
    if (!this.followed.has(key)) return false;
    const pulls = this.pullsOn(key);
    const note = this.parts.schedule.begin(pulls, depth);
    const reading = { ...options, withChecks: true, onlyChecks: depth === "checks" };
    const findings = await gatherFindings(key, pulls, this.parts, reading);
    if (findings instanceof SourceError) return false;
    await this.apply(key, findings);
    note(findings.sightings);
    return true;
  }

  /** The ids of the repos that hold a followed pull request. */
  repoIds(): string[] {
    return [...this.followed.keys()].flatMap((key) => this.pullsOn(key).flatMap(({ at }) => at?.repo_id ?? []));
  }

  /** Gives claims the pull requests that the mirror shows were opened for them. */
  async adoptAll(): Promise<void> {
    const { queue, store, claims } = this.parts;
    const adopt = (held: Claim): Claim => withAdopted(held, queue.pullsClosing(keyOf(held)));
    const due = [...queue.graph].flatMap(([key, { pulls }]) => {
      const held = pulls.length > 0 ? store.state.claimOn(key) : undefined;
      return held && adopt(held) !== held ? key : [];
    });
    await inBatches(due, CONCURRENT_CHECKS, (key) =>
      claims.withIssue(key, async (held) => {
        const adopted = held && adopt(held);
        if (adopted && adopted !== held) await claims.save(adopted);
      }),
    );
  }

  apply(key: string, findings: Findings): Promise<void> {
    const { claims, store } = this.parts;
    return claims.withIssue(key, async (held) => {
      if (findings.ticket < (this.followed.get(key) ?? Number.POSITIVE_INFINITY)) return;
      this.followed.set(key, findings.ticket);
      const pulls = held ? withFindings(pullsOf(held), findings, beganAt(held)) : [];
      await claims.carryOut(held && afterPulls(held, pulls, findings.changes));
      await this.applyToLeft(key, store.state.claimOn(key), findings);
    });
  }

  private async applyToLeft(key: string, held: Claim | undefined, findings: Findings): Promise<void> {
    const { claims, store, mirror, closing } = this.parts;
    const attempts = store.state.row(attemptsTable, key);
    const before = attempts ? leftPullsOf(attempts) : [];
    const left = before.flatMap(({ claim_id, ...pull }) =>
      withFindings([pull], findings, pull.began_at ?? 0).map((now) => ({ ...now, claim_id, began_at: pull.began_at })),
    );
    if (!attempts || Bun.deepEquals(left, before)) return;
    const needsHuman = attempts.set_aside?.outcome === "needs_human";
    const outcome = afterLeftPulls(before, left, { holder: held, changes: findings.changes, needsHuman });
    if (outcome?.kind === "finished") {
      const done = [attemptsTable.delete(key), ...finishing(key, outcome.watershed, closing)];
      return held ? claims.carryOut({ claim: held, steps: [outcome.step] }, done) : store.commit(done);
    }
    const { repoId, number } = splitIssueKey(key);
    const repo = mirror.repos.get(repoId);
    if (repo && outcome) recordFix(mirror, repo, number, pullKey(outcome.pull) ?? "", outcome.pull.ended_at ?? "");
    await store.commit([attemptsTable.put(key, { ...attempts, left })]);
  }

  private leftOn(key: string): LeftPull[] {
    const attempts = this.parts.store.state.row(attemptsTable, key);
    return attempts ? leftPullsOf(attempts) : [];
  }

  /** One that was left behind and closed is read again only once the mirror shows that it has been reopened. */
  private pullsOn(key: string): Pull[] {
    const { store, mirror } = this.parts;
    const held = store.state.claimOn(key);
    const isOpenAgain = ({ at }: Pull): boolean =>
      at !== undefined && !!mirror.repos.get(at.repo_id)?.pulls.has(at.number);
    const left = this.leftOn(key).filter((pull) => pull.state !== "closed" || isOpenAgain(pull));
    return [...(held ? pullsOf(held) : []), ...left];
  }

  private note(key: string): void {
    const held = this.parts.store.state.claimOn(key);
    const isFollowed = (held && pullsOf(held).some(mayChange)) || this.leftOn(key).some(mayChange);
    if (isFollowed) this.followed.getOrInsert(key, 0);
    else this.followed.delete(key);
  }
}
