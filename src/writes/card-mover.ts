import type { Change } from "../claims/change.ts";
import { type Claim, keyOf } from "../claims/claim.ts";
import type { Companion } from "../claims/claim-manager.ts";
import { cardTrails, trailAfter } from "../lifecycle/cards.ts";
import { unknownColumns } from "../lifecycle/status-map.ts";
import type { Logger } from "../logger.ts";
import { isFault, isPassing, SourceError } from "../sources/source-error.ts";
import { issueKey } from "../types.ts";
import { messageOf } from "../util/errors.ts";
import { amendTrail, type Move, type MoveParts, moveCard, settleMove } from "./move-card.ts";

export interface CardMoverParts extends MoveParts {
  syncer: { findRepos(): Promise<void> };
  logger: Logger;
}

interface Job extends Move {
  replaced: AbortController;
  firstTry: PromiseWithResolvers<void>;
  failures: number;
  fault?: string;
}

const RETRY_MS = { first: 1_000, longest: 60_000 };
const NO_WRITE_ACCESS =
  "The token may read GITHUB_PROJECT but not move its cards. Give it the project scope and write access to the Project, or set PROJECT_STATUS_MAP=off.";

/** The outbox's lane for cards. It runs beside the other writes, so that a Project in trouble holds none of them up. */
export class CardMover {
  /** By issue key: its latest step, which replaces any earlier one. */
  private readonly jobs = new Map<string, Job>();
  private readonly due = new Set<Job>();
  private isBusy = false;
  /** Why the last move was given up. The next one that works clears it. */
  private refusal?: string;

  constructor(private readonly parts: CardMoverParts) {}

  /** Owes a move in the claim's own commit. A claim that began while nothing moved cards leaves its card alone. */
  readonly companion: Companion = (claim, before) =>
    before && !this.parts.store.state.has(cardTrails, keyOf(claim)) ? [] : this.changesFor(claim);

  start(): void {
    const { store, mirror, logger } = this.parts;
    const warn = (error: unknown): void => logger.warn(`A card may be out of date: ${messageOf(error)}`);
    store.state.changed.listen((change) => {
      if ("table" in change && change.table === cardTrails.name) this.track(change.key);
    });
    // A new issue is often claimed before the mirror has its card.
    mirror.issueChanged.listen((repo, number) => {
      const key = issueKey(repo.id, number);
      const trail = repo.cards.has(number) ? store.state.row(cardTrails, key) : undefined;
      if (trail && !trail.known && !trail.is_owed) amendTrail(this.parts, key, { is_owed: true }).catch(warn);
    });
    for (const key of store.state.keys(cardTrails)) {
      this.catchUp(key).catch(warn);
      this.track(key);
    }
  }

  stop(): void {
    for (const job of this.jobs.values()) job.replaced.abort();
  }

  async allTried(): Promise<void> {
    await Promise.all([...this.jobs.values()].map((job) => job.firstTry.promise));
  }

  get size(): number {
    return this.jobs.size;
  }

  problems(): string[] {
    const { project, map } = this.parts;
    const stuck = [...this.jobs.values()].filter((job) => job.fault !== undefined);
    const columns = project.layout?.status?.options ?? [];
    const unknown = project.layout ? unknownColumns(map, columns) : [];
    const names = columns.map(({ name }) => name).join(", ") || "none";
    return [
      this.refusal ?? [],
      stuck.slice(0, 1).map(({ fault }) => `Card moves waiting in the outbox: ${stuck.length}. ${fault}`),
      unknown.length > 0
        ? `PROJECT_STATUS_MAP names ${unknown.join(", ")}, which the Project has no column for. It has ${names}.`
        : [],
    ].flat();
  }

  private changesFor(claim: Claim): Change[] {
    const { store, mirror, map } = this.parts;
    const key = keyOf(claim);
    const card = mirror.repos.get(claim.internal.repo_id)?.cards.get(claim.issue_number);
    const trail = trailAfter(claim, store.state.row(cardTrails, key), map, card && (card.status ?? null));
    return trail ? [cardTrails.put(key, trail)] : [];
  }

  /** A claim may have gone on under a host that moved no cards. */
  private catchUp(key: string): Promise<void> {
    const { claims, store } = this.parts;
    return claims.withIssue(key, async (held) => {
      const trail = store.state.row(cardTrails, key);
      const claim = held ?? (trail && (await claims.find(trail.claim_id)));
      const changes = claim ? this.changesFor(claim) : [cardTrails.delete(key)];
      if (changes.length > 0) await store.commit(changes);
    });
  }

  private track(key: string): void {
    const trail = this.parts.store.state.row(cardTrails, key);
    const earlier = this.jobs.get(key);
    if (trail?.is_owed && earlier?.trail.claim_id === trail.claim_id && earlier.trail.step === trail.step) {
      earlier.trail = trail;
      return;
    }
    earlier?.replaced.abort();
    earlier?.firstTry.resolve();
    this.jobs.delete(key);
    if (!trail?.is_owed) return;
    const replaced = new AbortController();
    const job = { key, trail, replaced, signal: replaced.signal, firstTry: Promise.withResolvers<void>(), failures: 0 };
    this.jobs.set(key, job);
    void this.enqueue(job);
  }

  private async enqueue(job: Job): Promise<void> {
    this.due.add(job);
    if (this.isBusy) return;
    this.isBusy = true;
    await this.parts.syncer.findRepos();
    for (const next of this.due) {
      this.due.delete(next);
      if (!next.signal.aborted) await this.attempt(next);
    }
    this.isBusy = false;
  }

  private async attempt(job: Job): Promise<void> {
    const { clock, logger } = this.parts;
    try {
      const hasMoved = await moveCard(this.parts, job).catch((error: unknown) => this.giveUpOn(job, error));
      if (hasMoved) this.refusal = undefined;
      await settleMove(this.parts, job);
    } catch (error) {
      if (job.signal.aborted) return;
      job.fault = messageOf(error);
      if (job.failures === 0) logger.warn({ card: job.key }, `A card's move failed and will be retried: ${job.fault}`);
      const named = error instanceof SourceError && error.retryAt !== undefined ? error.retryAt - clock.now() : 0;
      const backoff = Math.min(RETRY_MS.first * 2 ** job.failures++, RETRY_MS.longest);
      clock.after(Math.max(named, backoff), () => void this.enqueue(job));
    } finally {
      job.firstTry.resolve();
    }
  }

  /** A refusal that waiting will not mend costs one request for each step. Any other fault is thrown on. */
  private giveUpOn({ key }: Job, error: unknown): false {
    if (isPassing(error)) throw error;
    const cause = messageOf(error);
    this.refusal = isFault(error, "forbidden") ? NO_WRITE_ACCESS : `A card on the Project could not be moved. ${cause}`;
    this.parts.logger.warn({ card: key }, `A card's move was given up: ${cause}`);
    return false;
  }
}
