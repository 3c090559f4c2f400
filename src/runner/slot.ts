import type { Overlap } from "../claims/claim.ts";
import { MAX_PATHS } from "../claims/paths.ts";
import { ageOf, within } from "../util/clock.ts";
import type { Reply } from "../util/refusal.ts";
import type { Launch, TurnResult, Usage } from "./agents/agent.ts";
import { sumOf } from "./agents/usage.ts";
import { overlapsSchema } from "./authority.ts";
import { foldPaths } from "./fold-paths.ts";
import type { Worktree } from "./git/workshop.ts";
import type { Entry } from "./ledger.ts";
import { logFileOf } from "./places.ts";
import type { Stage } from "./watcher.ts";
import { subjectOf, type Yard } from "./yard.ts";

const ACTIVITY_GAP_MS = 2_000;
const HEARTBEAT_MS = 15_000;
/** A heartbeat waits this long for git. A slower reading goes out with the next. */
const READING_WAIT_MS = 500;
const NOTHING: Usage = { input_tokens: 0, output_tokens: 0 };

/** One slot while it holds a claim: runs programs for it, and keeps the ledger, the daemon and people told. */
export class Slot {
  private stage: Stage = "preparing";
  private activity?: string;
  /** What the running turn has used so far. */
  private usage = NOTHING;
  private reported = { at: 0, activity: this.activity };
  private paths?: string[];
  private reading?: Promise<void>;

  constructor(
    private readonly yard: Yard,
    private readonly index: number,
    readonly entry: Entry,
    readonly signal: AbortSignal,
  ) {}

  enter(stage: Stage): void {
    this.signal.throwIfAborted();
    this.stage = stage;
    this.show();
  }

  async takeTurn(tree: Worktree, prompt: string): Promise<TurnResult> {
    const { agent, options, ledger, watcher, pause, spent, clock } = this.yard;
    this.enter("working");
    const beganAt = clock.now();
    const result = await agent.takeTurn({
      ...this.launchIn(tree),
      prompt,
      stallMs: options.stallMs,
      onActivity: (activity, usage) => {
        spent.usd += (usage.cost_usd ?? 0) - (this.usage.cost_usd ?? 0);
        [this.activity, this.usage] = [activity, usage];
        this.show();
      },
    });
    spent.usd += (result.usage.cost_usd ?? 0) - (this.usage.cost_usd ?? 0);
    this.usage = NOTHING;
    ledger.change(this.entry, { ...sumOf(this.entry, result.usage), process: undefined });
    watcher.spent(result.usage);
    if (options.budgetUsd !== undefined && result.end === "finished" && result.usage.cost_usd === undefined) {
      watcher.notice(`${agent.name} reported no cost, so --budget-usd does not count that turn.`);
    }
    if (result.end !== "unavailable" && result.end !== "aborted") pause.clear(beganAt);
    this.signal.throwIfAborted();
    await this.readPaths();
    await this.report();
    return result;
  }

  /** Gives the last lines of a command that failed. */
  async failureOf(command: string | undefined, tree: Worktree): Promise<string | undefined> {
    if (command === undefined) return undefined;
    const { isOk, lastLines } = await this.yard.agent.runCommand(command, this.launchIn(tree));
    this.yard.ledger.change(this.entry, { process: undefined });
    this.signal.throwIfAborted();
    return isOk ? undefined : lastLines;
  }

  /** Called often. An agent that falls silent is ended, so the claim is kept alive for no longer than that takes. */
  async beat(): Promise<void> {
    const sinceMs = ageOf(this.yard.clock, this.reported.at);
    if (sinceMs < (this.activity === this.reported.activity ? HEARTBEAT_MS : ACTIVITY_GAP_MS)) return;
    // At any other stage the worktree may hold what `--setup` or `--check` is leaving, which is no work.
    if (this.stage === "working") await within(this.yard.clock, READING_WAIT_MS, this.reading ?? this.readPaths());
    await this.report();
  }

  /** Reads the worktree's changes for the reports that follow. If git fails, the last reading stands. */
  readPaths(): Promise<void> {
    const { branch, worktree: path } = this.entry;
    if (branch === undefined || path === undefined) return Promise.resolve();
    const reading: Promise<void> = this.yard.workshop
      .changes({ path, branch })
      .catch(() => undefined)
      .then((files) => {
        if (this.reading !== reading) return;
        this.reading = undefined;
        if (files) this.paths = foldPaths(files, MAX_PATHS);
      });
    this.reading = reading;
    return reading;
  }

  /** The overlaps as they are now, with the work that the worktree holds. If the daemon cannot say, `known`. */
  async overlaps(known: Overlap[] | undefined): Promise<Overlap[] | undefined> {
    await this.readPaths();
    const reply = await this.report();
    return reply.ok ? overlapsSchema.parse(reply.overlaps) : known;
  }

  async report(activity: string | undefined = this.activity): Promise<Reply> {
    const { claim_id, branch, rounds } = this.entry;
    this.activity = activity;
    this.reported = { at: this.yard.clock.now(), activity };
    const { authority } = this.yard;
    const report = { claim_id, branch, rounds, activity, ...sumOf(this.entry, this.usage) };
    const reply = await authority.call("report_run", { ...report, paths: this.paths });
    // Paths that the daemon will not take must not cost the claim its heartbeat.
    const isRefused = this.paths && (reply.reason === "invalid_input" || reply.reason === "too_large");
    return isRefused ? authority.call("report_run", report) : reply;
  }

  private launchIn({ path }: Worktree): Launch {
    const { workshop, options, ledger } = this.yard;
    return {
      cwd: path,
      issue: subjectOf(this.entry).issue,
      logFile: logFileOf(workshop.root, this.entry.number),
      timeoutMs: options.timeoutMs,
      signal: this.signal,
      onStart: (process) => ledger.change(this.entry, { process }),
    };
  }

  private show(): void {
    const { entry, stage, activity } = this;
    this.yard.watcher.slot(this.index, { ...subjectOf(entry), stage, round: entry.rounds, activity });
  }
}
