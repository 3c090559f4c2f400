import type { Change } from "../claims/change.ts";
import { type Claim, keyOf } from "../claims/claim.ts";
import type { Companion } from "../claims/claim-manager.ts";
import { cardTrails, trailAfter } from "../lifecycle/cards.ts";
import { unknownColumns } from "../lifecycle/status-map.ts";
import type { Logger } from "../logger.ts";
import { isFault, isPassing } from "../sources/source-error.ts";
import { issueKey } from "../types.ts";
import { messageOf } from "../util/errors.ts";
import { backoffMs, type Job, Lane, namedWaitMs } from "./lane.ts";
import { amendTrail, type Move, type MoveParts, moveCard, settleMove } from "./move-card.ts";

export interface CardMoverParts extends MoveParts {
  syncer: { findRepos(): Promise<void> };
  logger: Logger;
}

type Step = Pick<Move, "trail">;

const LONGEST_RETRY_MS = 60_000;
const NO_WRITE_ACCESS =
  "The token may read GITHUB_PROJECT but not move its cards. Give it the project scope and write access to the Project, or set PROJECT_STATUS_MAP=off.";

/** The outbox's lane for cards. It runs beside the other writes, so that a Project in trouble holds none of them up. */
export class CardMover {
  /** By issue key: its latest step, which replaces any earlier one. */
  private readonly lane = new Lane<Step>({
    prepare: () => this.parts.syncer.findRepos(),
    attempt: (job) => this.attempt(job),
    afterFault: (job, error) => this.retry(job, error),
  });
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
    this.lane.stop();
  }

  allTried(): Promise<void> {
    return this.lane.allTried();
  }

  get size(): number {
    return this.lane.size;
  }

  problems(): string[] {
    const { project, map } = this.parts;
    const columns = project.layout?.status?.options ?? [];
    const unknown = project.layout ? unknownColumns(map, columns) : [];
    const names = columns.map(({ name }) => name).join(", ") || "none";
    return [
      this.refusal ?? [],
      this.lane.problems("Card moves"),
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
    const earlier = this.lane.job(key)?.work;
    const isSameStep =
      trail?.is_owed && earlier?.trail.claim_id === trail.claim_id && earlier.trail.step === trail.step;
    if (isSameStep) earlier.trail = trail;
    else this.lane.set(key, trail?.is_owed ? { trail } : undefined);
  }

  private async attempt({ key, signal, work }: Job<Step>): Promise<void> {
    const move = { key, signal, trail: work.trail };
    const hasMoved = await moveCard(this.parts, move).catch((error: unknown) => this.giveUpOn(key, error));
    if (hasMoved) this.refusal = undefined;
    await settleMove(this.parts, move);
  }

  private retry(job: Job<Step>, error: unknown): void {
    const { clock, logger } = this.parts;
    if (job.failures === 1) logger.warn({ card: job.key }, `A card's move failed and will be retried: ${job.fault}`);
    clock.after(Math.max(namedWaitMs(error, clock), backoffMs(job, LONGEST_RETRY_MS)), () => this.lane.enqueue(job));
  }

  /** A refusal that waiting will not mend costs one request for each step. Any other fault is thrown on. */
  private giveUpOn(key: string, error: unknown): false {
    if (isPassing(error)) throw error;
    const cause = messageOf(error);
    this.refusal = isFault(error, "forbidden") ? NO_WRITE_ACCESS : `A card on the Project could not be moved. ${cause}`;
    this.parts.logger.warn({ card: key }, `A card's move was given up: ${cause}`);
    return false;
  }
}
