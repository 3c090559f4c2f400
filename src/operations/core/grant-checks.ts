import type { Entry } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { within } from "../../util/clock.ts";
import type { Context } from "../catalogue/operation.ts";

/** With no candidate anywhere, this many of the repos that were checked longest ago are asked what changed. */
const REPOS_CHECKED_WHEN_EMPTY = 3;
/** All of a caller's waiting before a grant. It is longer than any one wait, so a slow load leaves time for a check. */
const GRANT_WAIT_MS = 2_800;

/** One caller's freshness checks: each repo once, within `GRANT_WAIT_MS` in all. */
export class GrantChecks {
  readonly repos = new Set<MirrorRepo>();
  private cards?: Set<string>;
  private waitedMs = 0;
  /** The key of the issue for which the last wait was. */
  private candidate?: string;

  constructor(private readonly context: Context) {}

  /** A candidate that its check has ruled out may not be the only one, so the next is read too. */
  before({ key, repo, issue }: Entry): Promise<unknown> | undefined {
    const { freshness, queue } = this.context;
    const last = this.candidate === undefined ? undefined : queue.entry(this.candidate);
    const wasRuledOut = this.candidate !== undefined && this.candidate !== key && (!last || last.notReady);
    const check =
      this.once(repo, issue.number) ?? (wasRuledOut ? this.wait(freshness.vetInTurn(repo, issue.number)) : undefined);
    this.candidate = check && key;
    return check ?? this.ofCard(key, repo, issue.number);
  }

  private ofCard(key: string, repo: MirrorRepo, number: number): Promise<unknown> | undefined {
    if (!repo.cards.has(number) || this.cards?.has(key)) return undefined;
    this.cards ??= new Set();
    this.cards.add(key);
    return this.wait(this.context.project.vet(repo, number));
  }

  whileIdle(repo: MirrorRepo): Promise<unknown> | undefined {
    if (!this.repos.has(repo) && !this.context.freshness.admitsIdleCheck(repo)) this.repos.add(repo);
    return this.once(repo);
  }

  /** For a caller who asked for all repos and found no candidate. */
  lookFurther(): (Promise<unknown> | undefined)[] {
    const { directory, freshness, lookout, caller } = this.context;
    const unwatched = directory.visible(caller.scopes).filter((repo) => repo.loaded && !lookout.covers(repo));
    return freshness.longestAgo(unwatched, REPOS_CHECKED_WHEN_EMPTY).map((oldest) => this.whileIdle(oldest));
  }

  private once(repo: MirrorRepo, candidate?: number): Promise<unknown> | undefined {
    if (this.repos.has(repo)) return undefined;
    this.repos.add(repo);
    return this.wait(this.context.freshness.ensure(repo, candidate));
  }

  private wait(check: Promise<unknown> | undefined): Promise<unknown> | undefined {
    if (!check || this.waitedMs >= GRANT_WAIT_MS) return undefined;
    return this.spend(within(this.context.clock, GRANT_WAIT_MS - this.waitedMs, check));
  }

  async spend(wait: Promise<unknown>): Promise<void> {
    const startedAt = this.context.clock.now();
    await wait;
    this.waitedMs += Math.max(0, this.context.clock.now() - startedAt);
  }
}
