import * as z from "zod";
import { Table } from "../claims/change.ts";
import { StorageError } from "../claims/state-store.ts";
import type { Services } from "../operations/catalogue/services.ts";
import { gatherNeeds, placeOf } from "../operations/needs/gather.ts";
import { RUNNER_LAPSE_MS } from "../operations/needs/paused-runners.ts";
import type { Need } from "../operations/needs/shapes.ts";
import { HOUR_MS, repeat } from "../util/clock.ts";
import { messageFor } from "./message.ts";
import { type Failure, post } from "./webhook.ts";

export const LOOK_MS = 10_000;
/** The first need waits this long for others, and for somebody to deal with it. */
export const BATCH_MS = 30_000;
const LONGEST_BACK_OFF_MS = 15 * 60_000;
const LONGEST_RETRY_AFTER_MS = HOUR_MS;
const PROBLEM = "notify";

/** By need id: the action of each need that has been posted and still stands. */
const toldTable = new Table("told", z.string());

/**
 * Posts what newly needs a person. It looks at the list on a timer of its own, so no claim ever waits for it, and there
 * is no queue: each try posts what stands at that moment. Time is counted in looks, which no change of the clock upsets.
 */
export class Notifier {
  /** Ahead of the store, so that a full disk does not have a message repeated. */
  private readonly told: Map<string, string>;
  private readonly stopping = new AbortController();
  private watchedMs = 0;
  private dueAt?: number;
  private notBefore = 0;
  private failures = 0;

  constructor(
    private readonly url: string,
    private readonly services: Services,
    private readonly isHost: () => boolean,
  ) {
    this.told = new Map(services.store.state.rows(toldTable));
  }

  /** Returns a function that stops it at once, in the middle of a post too. */
  start(): () => void {
    const { clock, logger } = this.services;
    const stop = repeat(clock, LOOK_MS, () =>
      this.look().catch((error: unknown) => {
        // The store reports its own trouble, and the next look stores what this one could not.
        if (!(error instanceof StorageError)) logger.error({ err: error }, "A look for what needs a person failed");
      }),
    );
    return () => {
      stop();
      this.stopping.abort();
    };
  }

  async look(): Promise<void> {
    const { settings, problems } = this.services;
    if (!this.isHost()) return;
    this.watchedMs += LOOK_MS;
    const needs = gatherNeeds(this.services, settings.ALLOWED_REPOS ? [settings.ALLOWED_REPOS] : []);
    this.forgetAllBut(needs);
    const untold = needs.filter(({ id }) => !this.told.has(id));
    if (untold.length === 0) problems.delete(PROBLEM);
    this.dueAt = untold.length === 0 ? undefined : (this.dueAt ?? this.watchedMs + BATCH_MS);
    const isDue = this.dueAt !== undefined && this.watchedMs >= Math.max(this.dueAt, this.notBefore);
    if (isDue) await this.tell(untold.filter((need) => !isTryingAgain(need)));
    await this.save();
  }

  /** A new host has yet to load its parked issues and to hear from its runners, so their absence proves nothing. */
  private forgetAllBut(needs: Need[]): void {
    const standing = new Set(needs.map(({ id }) => id));
    const isLoading = this.services.directory.incomplete([]) !== undefined;
    const unknown: Record<string, boolean> = {
      unpark: isLoading,
      approve: isLoading,
      try_now: this.watchedMs <= RUNNER_LAPSE_MS,
    };
    for (const [id, action] of this.told) if (!standing.has(id) && !unknown[action]) this.told.delete(id);
  }

  private async tell(needs: Need[]): Promise<void> {
    const { clock, problems } = this.services;
    if (needs.length === 0) {
      this.dueAt = undefined;
      return;
    }
    const { text, covered } = messageFor(needs.sort((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1)));
    const failure = await post(this.url, text, clock, this.stopping.signal);
    if (failure) return this.backOff(failure);
    for (const { id, action } of covered) this.told.set(id, action);
    if (covered.length === needs.length) this.dueAt = undefined;
    this.failures = 0;
    problems.delete(PROBLEM);
  }

  private backOff({ why, retryAfterMs = 0 }: Failure): void {
    const { problems, logger } = this.services;
    if (this.stopping.signal.aborted) return;
    const ownMs = Math.min(LOOK_MS * 2 ** this.failures++, LONGEST_BACK_OFF_MS);
    this.notBefore = this.watchedMs + Math.max(ownMs, Math.min(retryAfterMs, LONGEST_RETRY_AFTER_MS));
    const problem = `Cannot post to NOTIFY_URL: ${why}. It will be tried again.`;
    if (problems.get(PROBLEM) !== problem) logger.warn(problem);
    problems.set(PROBLEM, problem);
  }

  private async save(): Promise<void> {
    const { store } = this.services;
    const gone = store.state.keys(toldTable).filter((id) => !this.told.has(id));
    const added = [...this.told].filter(([id]) => !store.state.has(toldTable, id));
    const changes = [
      ...gone.map((id) => toldTable.delete(id)),
      ...added.map(([id, action]) => toldTable.put(id, action)),
    ];
    if (changes.length > 0) await store.commit(changes);
  }
}

/** Its trouble may be over, so nobody is woken for it unless it pauses again. */
function isTryingAgain({ kind, retry_at }: Need): boolean {
  return kind === "runner_paused" && retry_at === undefined;
}
