import type { Settings } from "../../../config.ts";
import type { Logger } from "../../logger.ts";
import { tryLock } from "../../storage/lock.ts";
import { sleep, systemClock } from "../../util/clock.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { withGitHubToken } from "../open-source.ts";
import type { Platform } from "../platform.ts";
import { PortTaken } from "../port-taken.ts";
import type { Doubts } from "../settings.ts";
import { locateStateFile, rememberStateFile } from "../state-location.ts";
import { attachTo } from "./attached-seat.ts";
import { type HostRecord, type Kind, readHostFile } from "./host-file.ts";
import {
  amendedSettings,
  differences,
  type Recollection,
  refuseOtherSource,
  successorSettings,
} from "./inheritance.ts";
import { askToStepDown } from "./link.ts";
import type { Seat } from "./seat.ts";

export interface LocalOptions extends Platform {
  settings: Settings;
  doubts?: Doubts;
  kind: Kind;
  connection: string;
  logger: Logger;
  recollection?: Recollection;
}

const POLL_MS = 25;
/** How long a newcomer leaves a vacant lock to the copies that were attached, which know the host's settings. */
const HEIRS_FIRST_MS = 300;
/** How long copies leave a vacant lock to the daemon that asked for it. */
const HANDOVER_MS = 3_000;
/** How long a host that has just taken the port may need to say which state file is its own. */
const POINTER_WAIT_MS = 1_000;
const FIRST_SEAT_WAIT_MS = 60_000;

/** Host or attach on one machine, where the state file's lock decides. */
export class LocalSeats {
  /** The settings of the last host that this process was, or was attached to. */
  private inherited?: Settings;
  private stateFile?: string;
  private standBackUntil = 0;

  constructor(private readonly options: LocalOptions) {
    const host = options.recollection?.host;
    this.inherited = host && amendedSettings(options.settings, host);
  }

  readonly find = async (leaving: AbortSignal): Promise<Seat> => {
    const { settings, kind } = this.options;
    const startedAt = performance.now();
    for (;;) {
      leaving.throwIfAborted();
      const waited = performance.now() - startedAt;
      const stateFile = this.stateFile ?? locateStateFile(settings, kind === "daemon");
      const record = await readHostFile(stateFile);
      const standBack =
        performance.now() < this.standBackUntil || (record && !this.inherited && waited < HEIRS_FIRST_MS);
      const unlock = standBack ? undefined : tryLock(stateFile);
      const seat = unlock
        ? await this.tryHost(stateFile, unlock, waited, leaving)
        : record && (await this.tryAttach(record, stateFile));
      if (seat) {
        this.stateFile = stateFile;
        return seat;
      }
      if (!this.stateFile && waited > FIRST_SEAT_WAIT_MS) {
        throw new UserError(
          `Another process (pid ${record?.pid ?? "unknown"}) holds ${stateFile} and does not answer. Stop it.`,
        );
      }
      // At random, because two who try the lock at the same instant can both fail.
      await sleep(systemClock, POLL_MS * (0.5 + Math.random()));
    }
  };

  private async tryHost(
    stateFile: string,
    unlock: () => void,
    waited: number,
    leaving: AbortSignal,
  ): Promise<Seat | undefined> {
    const { kind, logger, connection } = this.options;
    const settings = withGitHubToken(successorSettings(this.options.settings, kind, this.inherited));
    const lost = new AbortController();
    const stepDown = (): void => {
      logger.info("Handing over to a daemon");
      this.makeWay();
      lost.abort();
    };
    try {
      const { startHost } = await import("../host.ts");
      const own = { connection, isExiting: () => leaving.aborted };
      const host = await startHost({ ...this.options, settings, stateFile, stepDown, own });
      this.inherit(settings);
      await rememberStateFile(settings.HTTP_PORT, stateFile).catch((error: unknown) => {
        logger.warn(`Other copies will need STATE_FILE_PATH to find this one: ${messageOf(error)}`);
      });
      let left: Promise<void> | undefined;
      const leave = (): Promise<void> => {
        left ??= host.stop().finally(unlock);
        return left;
      };
      return { invoke: host.invoke, link: host.link, lost: lost.signal, leave };
    } catch (error) {
      unlock();
      const mayYetPoint = settings.STATE_FILE_PATH === undefined && waited < POINTER_WAIT_MS;
      if (error instanceof PortTaken && error.byIssueCommand && mayYetPoint) return undefined;
      throw error;
    }
  }

  private async tryAttach(record: HostRecord, stateFile: string): Promise<Seat | undefined> {
    const { settings, kind, connection, logger } = this.options;
    const seat = await attachTo(record, connection, () => kind === "daemon" || this.makeWay());
    if (!seat) return undefined;
    try {
      if (kind === "daemon" && record.kind === "daemon") {
        throw new UserError(
          `A daemon (pid ${record.pid}) already serves ${stateFile}. Use that one, or stop it first.`,
        );
      }
      refuseOtherSource(settings, kind, seat.greeting);
    } catch (error) {
      await seat.leave();
      throw error;
    }
    this.inherit(seat.greeting.settings);
    const differing = differences(settings, seat.greeting.settings);
    if (kind !== "daemon") {
      this.standBackUntil = 0;
      logger.info({ host_pid: record.pid, state_file: stateFile }, "Attached to the host");
      if (differing.length > 0)
        logger.warn({ settings: differing }, "The host's settings differ from this copy's, and they apply");
      return seat;
    }
    logger.info(
      { host_pid: record.pid, differing },
      "Taking over, with the host's API_KEY, ALLOWED_REPOS and TLS where none are set",
    );
    await askToStepDown(record).catch(() => undefined);
    await seat.leave();
    return undefined;
  }

  private inherit(settings: Settings): void {
    const { recollection, settings: own } = this.options;
    this.inherited = settings;
    if (recollection) recollection.host = { settings, own };
  }

  private makeWay(): void {
    this.standBackUntil = performance.now() + HANDOVER_MS;
  }
}
