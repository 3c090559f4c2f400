import type { Settings, Toolset } from "../../config.ts";
import type { Caller } from "../access/caller.ts";
import { createLogger, type Logger } from "../logger.ts";
import { sleep, within } from "../util/clock.ts";
import { type Refusal, type Reply, refuse } from "../util/refusal.ts";
import { Signal } from "../util/signal.ts";
import type { Recollection } from "./attach/inheritance.ts";
import { join } from "./attach/join.ts";
import type { Member } from "./attach/member.ts";
import { DEFAULT_SETTINGS } from "./default-settings.precomputed.ts";
import type { Platform } from "./platform.ts";
import { BadSettings, readSettings, type SettingsOrigin, secretsOf } from "./settings.ts";
import { explainFault } from "./start-fault.ts";

/** The least time from a failed start to the next. A call that comes sooner waits for it. */
const REST_MS = 500;
/** How long a client is left waiting for a start. The least patient gives `initialize` ten seconds. */
const START_PATIENCE_MS = 8_000;

const STILL_STARTING = refuse(
  "not_started",
  "IssueCommand is still starting: it is reading its state, or waiting for the process that holds it. Call again.",
);

/**
 * A copy that an MCP client launched. Clients show nothing of why a server exited, so this one stays and says why it
 * cannot start. A later call starts it again from the beginning, and nothing is served or held in between.
 */
export class LaunchedCopy {
  readonly toolsetsChanged = new Signal<[readonly Toolset[]]>();
  toolsets: readonly Toolset[] = DEFAULT_SETTINGS.TOOLSETS;
  /** Set from a failure until a start has succeeded. */
  fault?: { error: unknown; refusal: Refusal };
  private running?: { member: Member; caller: Caller };
  private starting?: Promise<void>;
  private joining?: ReturnType<typeof join>;
  /** Resolves once a failed start has given back what it took. */
  private cleared: Promise<void> = Promise.resolve();
  private rested: Promise<unknown> = Promise.resolve();
  private log?: { logger: Logger; options: string };
  private settings?: Settings;
  private isLeaving = false;
  /** The same for every start, so that its claims stay its own. */
  private readonly connection = crypto.randomUUID();
  private readonly recollection: Recollection = {};
  private readonly origin: SettingsOrigin;

  constructor(
    envFile: string | undefined,
    private readonly platform: Platform,
  ) {
    this.origin = { envFile, isDaemon: false };
  }

  /** Calls that come together share one start. Resolves when it has ended either way, or is taking too long. */
  async start(): Promise<void> {
    this.starting ??= this.rested
      .then(() => this.takeSeat())
      .catch((error: unknown) => this.fail(error))
      .finally(() => {
        this.starting = undefined;
      });
    await within(this.platform.clock, START_PATIENCE_MS, this.starting);
  }

  /** The caller is made from the settings that the start succeeded with, so that their `ALLOWED_REPOS` bounds it. */
  readonly invoke = async (name: string, args: unknown, signal?: AbortSignal): Promise<Reply> => {
    if (!this.running) await this.start();
    if (!this.running) return (this.starting ? undefined : this.fault?.refusal) ?? STILL_STARTING;
    const reply = await this.running.member.invoke(name, args, { caller: this.running.caller, signal });
    if (!reply.host_unreachable || !this.fault) return reply;
    // Its reason stays `storage_unavailable`, the one refusal that leaves open whether a call was carried out.
    const { refusal } = this.fault;
    return { ...reply, message: `${refusal.message}\nThis call may have taken effect: check with get_my_claims.` };
  };

  async leave(): Promise<void> {
    this.isLeaving = true;
    await this.giveUpSeat();
    await this.cleared;
    this.log?.logger.info("Stopped");
  }

  private async takeSeat(): Promise<void> {
    if (this.isLeaving) return;
    const { settings, doubts } = readSettings(this.origin);
    this.settings = settings;
    this.offer(settings.TOOLSETS);
    const logger = this.loggerFor(settings);
    for (const doubt of doubts()) logger.warn(doubt);
    const { platform, connection, recollection } = this;
    this.joining = join({ ...platform, settings, doubts, logger, kind: "client", connection, recollection });
    const joined = await this.joining;
    await joined.member.seated();
    if (this.fault) logger.info("Started, now that the fault is mended");
    [this.running, this.fault] = [joined, undefined];
    joined.member.failed.catch((error: unknown) => this.fail(error));
  }

  private fail(error: unknown): void {
    if (this.isLeaving) return;
    if (error instanceof BadSettings) this.offer(error.toolsets);
    const secrets = [this.settings, this.recollection.host?.settings].flatMap((each) => (each ? secretsOf(each) : []));
    const refusal = refuse("not_started", explainFault(error, this.origin, secrets));
    const logger = this.log?.logger ?? createLogger({ level: "error", descriptor: 2, secrets });
    if (refusal.message !== this.fault?.refusal.message) logger.error(refusal.message);
    [this.running, this.fault] = [undefined, { error, refusal }];
    this.cleared = this.giveUpSeat().catch(() => undefined);
    this.rested = Promise.all([this.cleared, sleep(this.platform.clock, REST_MS)]);
  }

  private async giveUpSeat(): Promise<void> {
    const { joining } = this;
    this.joining = undefined;
    await (await joining?.catch(() => undefined))?.member.leave();
  }

  private offer(toolsets: readonly Toolset[]): void {
    if (Bun.deepEquals(toolsets, this.toolsets)) return;
    this.toolsets = toolsets;
    this.toolsetsChanged.emit(toolsets);
  }

  /** A logger keeps its file open, so one serves every start with the same settings. */
  private loggerFor(settings: Settings): Logger {
    const { LOG_LEVEL: level, LOG_FILE: file } = settings;
    const secrets = secretsOf(settings);
    const options = JSON.stringify([level, file, secrets]);
    if (this.log?.options !== options)
      this.log = { options, logger: createLogger({ level, file, secrets, descriptor: 2 }) };
    return this.log.logger;
  }
}
