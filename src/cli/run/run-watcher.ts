import type { Usage } from "../../runner/agents/agent.ts";
import type { Ending, Subject, Watcher } from "../../runner/watcher.ts";
import { type Clock, isoSeconds } from "../../util/clock.ts";
import { printable, printableLines } from "../../util/printable.ts";
import { table } from "../output.ts";
import { fit, type Output, Screen } from "./screen.ts";
import { brief, duration, ENDING_WORDS, type Summary, Tally, totalsOf } from "./tally.ts";

/** Leaves the rest of the width to what the agent is doing. */
const TITLE_SHARE = 0.3;

type Work = NonNullable<Parameters<Watcher["slot"]>[1]>;
type Pause = Parameters<Watcher["paused"]>[0];

/** Shows a run as a live table on a terminal, and as a line for each change anywhere else. */
export class RunWatcher implements Watcher {
  private readonly tally = new Tally();
  private readonly busy = new Map<number, Work & { since: number }>();
  private readonly startedAt: number;
  private screen: Screen | undefined;
  private pause: Pause;

  constructor(
    private readonly output: Output,
    private readonly clock: Clock,
    private readonly slots: number,
    isLive: boolean,
  ) {
    this.startedAt = clock.now();
    if (isLive) this.screen = new Screen(output, clock, (columns, rows) => this.panel(columns, rows));
  }

  slot(slot: number, work: Work | undefined): void {
    const before = this.busy.get(slot);
    this.screen?.redrawSoon();
    if (!work) return void this.busy.delete(slot);
    const isSameIssue = before?.issue === work.issue;
    this.busy.set(slot, { ...work, since: isSameIssue ? before.since : this.clock.now() });
    if (this.screen || (isSameIssue && stageOf(before) === stageOf(work))) return;
    this.say(`${work.issue} ${stageOf(work)} in slot ${slot + 1}${isSameIssue ? "" : `: ${brief(work.title)}`}`);
  }

  ended(subject: Subject, ending: Ending, detail?: string): void {
    this.tally.end(subject, ending, detail);
    this.say(`${subject.issue} ${ENDING_WORDS[ending]}: ${brief(detail || subject.title)}`);
  }

  spent(usage: Usage): void {
    this.tally.spend(usage);
    this.screen?.redrawSoon();
  }

  paused(pause: Pause): void {
    if (pause && pause.until !== this.pause?.until) this.say(this.pauseLine(pause));
    if (!pause && this.pause) this.say("The pause is over.");
    this.pause = pause;
  }

  inReview(count: number): void {
    this.tally.inReview = count;
    this.screen?.redrawSoon();
  }

  notice(text: string): void {
    for (const line of printableLines(text.trimEnd()).split("\n")) this.say(line);
  }

  /** Takes the table away. */
  close(): Summary {
    this.screen?.close();
    this.screen = undefined;
    return this.summary();
  }

  private summary(): Summary {
    return this.tally.summary(this.clock.now() - this.startedAt);
  }

  private say(text: string): void {
    const now = this.clock.now();
    if (this.screen) this.screen.say(`${new Date(now).toTimeString().slice(0, 8)}  ${printable(text)}`);
    else this.output.write(`${isoSeconds(now)}  ${printable(text)}\n`);
  }

  private pauseLine({ why, until }: NonNullable<Pause>): string {
    const leftMs = Math.ceil((until - this.clock.now()) / 1000) * 1000;
    return `${leftMs > 0 ? `Paused for ${duration(leftMs)}` : "Trying again after"}: ${brief(why)}`;
  }

  private panel(columns: number, rows: number): string[] {
    const foot = [
      ...(this.pause ? [this.pauseLine(this.pause)] : []),
      [`${this.busy.size} of ${this.slots} busy`, ...totalsOf(this.summary())].join("; "),
    ];
    const room = Math.max(0, rows - foot.length - 1);
    const all = Array.from({ length: this.slots }, (_, slot) => slot);
    const shown = all.length <= room ? all : all.filter((slot) => this.busy.has(slot)).slice(0, room);
    const head = ["SLOT", "ISSUE", "STAGE", "TIME", "ACTIVITY"];
    return [...table([head, ...shown.map((slot) => this.row(slot, columns))]).split("\n"), ...foot];
  }

  private row(slot: number, columns: number): string[] {
    const work = this.busy.get(slot);
    if (!work) return [String(slot + 1), "", "idle"];
    const name = printable(`${work.issue.replace(/^[^#]*/, "")} ${brief(work.title)}`);
    const time = duration(this.clock.now() - work.since);
    return [
      String(slot + 1),
      fit(name, Math.ceil(columns * TITLE_SHARE)),
      stageOf(work),
      time,
      brief(work.activity ?? ""),
    ];
  }
}

function stageOf({ stage, round }: Work): string {
  return round > 0 ? `${stage} (round ${round})` : stage;
}
