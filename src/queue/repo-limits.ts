import type { Settings } from "../../config.ts";
import { type Claim, keyOf } from "../claims/claim.ts";
import type { State } from "../claims/state.ts";
import { waitingForReview } from "../lifecycle/turn.ts";
import { type Fullness, LIMIT_OF } from "../types.ts";
import { Signal } from "../util/signal.ts";
import { Tally } from "../util/tally.ts";

/** One repo's issues that are claimed or being granted, and its pull requests that wait. */
type Load = Record<Fullness, Tally>;

/** Knows which repos have reached a limit on work in progress. With no limit set, it counts nothing. */
export class RepoLimits {
  /** A repo that was full is so no longer. */
  readonly roomMade = new Signal<[repoId: string]>();
  private readonly isOn: boolean;
  private readonly loads = new Map<string, Load>();
  private readonly fullRepos = new Map<string, Fullness>();
  /** By issue key, for each claim that is counted: what it has waiting for review. */
  private readonly counted = new Map<string, string[]>();

  constructor(
    private readonly state: State,
    private readonly rules: Pick<Settings, (typeof LIMIT_OF)[Fullness]>,
  ) {
    this.isOn = rules.MAX_IN_REVIEW > 0 || rules.MAX_CLAIMS_PER_REPO > 0;
    if (!this.isOn) return;
    for (const claim of state.claims.values()) this.recount(claim);
    state.changed.listen((change) => {
      if ("claim" in change) this.recount(change.claim);
    });
  }

  /** By repo id. */
  get full(): ReadonlyMap<string, Fullness> {
    return this.fullRepos;
  }

  /** Counts the issue as claimed from this very call until `grant` is over, so concurrent callers cannot overshoot. */
  whileGranting<T>(repoId: string, key: string, grant: () => Promise<T>): Promise<T> {
    if (!this.isOn) return grant();
    this.change(repoId, (load) => load.repo_full.change(key, 1));
    return grant().finally(() => this.change(repoId, (load) => load.repo_full.change(key, -1)));
  }

  /** Goes by the active claim, since one commit may end a claim and begin another. */
  private recount(changed: Claim): void {
    const key = keyOf(changed);
    const active = this.state.claimOn(key);
    const [before, after] = [this.counted.get(key), active && waitingForReview(active)];
    if (after) this.counted.set(key, after);
    else this.counted.delete(key);
    this.change(changed.internal.repo_id, (load) => {
      load.repo_full.change(key, (after ? 1 : 0) - (before ? 1 : 0));
      for (const name of before ?? []) load.review_full.change(name, -1);
      for (const name of after ?? []) load.review_full.change(name, 1);
    });
  }

  private change(repoId: string, apply: (load: Load) => void): void {
    const load = this.loads.get(repoId) ?? { review_full: new Tally(), repo_full: new Tally() };
    this.loads.set(repoId, load);
    apply(load);
    const fullness = (["review_full", "repo_full"] as const).find((reason) => {
      const limit = this.rules[LIMIT_OF[reason]];
      return limit > 0 && load[reason].size >= limit;
    });
    if (fullness) this.fullRepos.set(repoId, fullness);
    else if (this.fullRepos.delete(repoId)) this.roomMade.emit(repoId);
  }
}
