import { ageOf, within } from "../util/clock.ts";
import type { Yard } from "./yard.ts";

const GAP_MS = 2_000;
/** The run waits no longer for a report's answer. */
const PATIENCE_MS = 1_000;

/** Keeps the daemon told of a pause, so that a person can see it and end it early. An older daemon refuses, to no harm. */
export class PauseReports {
  private last?: { at: number; isPaused: boolean };

  constructor(private readonly yard: Yard) {}

  /** A pause whose wait is over lasts only while a slot is finding out whether the trouble is. */
  async update(isAnyAtWork: boolean): Promise<void> {
    const { pause, clock } = this.yard;
    const isPaused = pause.count > 0 && (pause.leftMs() > 0 || isAnyAtWork);
    const isNews = isPaused !== (this.last?.isPaused ?? false);
    if (isNews || (isPaused && ageOf(clock, this.last?.at) >= GAP_MS)) await this.send(isPaused);
  }

  async end(): Promise<void> {
    if (this.last?.isPaused) await this.send(false);
  }

  private async send(paused: boolean): Promise<void> {
    const { authority, agentId, repo, pause, clock } = this.yard;
    this.last = { at: clock.now(), isPaused: paused };
    const seconds = (ms: number): number => Math.max(0, Math.ceil(ms / 1000));
    const times = { paused_seconds: seconds(clock.now() - pause.since), retry_seconds: seconds(pause.leftMs()) };
    const report = { agent_id: agentId, repo, paused, ...(paused && { why: pause.why, ...times }) };
    const answered = authority
      .call("report_runner", report)
      .then(({ try_now }) => try_now === true && pause.cutShort());
    await within(clock, PATIENCE_MS, answered);
  }
}
