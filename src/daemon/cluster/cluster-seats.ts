import { hostname } from "node:os";
import type { Settings } from "../../../config.ts";
import type { Address } from "../../http/listener.ts";
import { relay } from "../../http/relay.ts";
import { respond } from "../../http/respond.ts";
import { Database } from "../../storage/postgres/database.ts";
import { DatabaseFault } from "../../storage/postgres/fault.ts";
import type { Holder, LeaseView } from "../../storage/postgres/lease.ts";
import { Lease } from "../../storage/postgres/lease.ts";
import { migrate } from "../../storage/postgres/migrations.ts";
import { Tenure } from "../../storage/postgres/tenure.ts";
import { repeat, sleep, systemClock } from "../../util/clock.ts";
import { UserError } from "../../util/errors.ts";
import { refuse } from "../../util/refusal.ts";
import { loadWorkflows } from "../../workflow/load.ts";
import type { LocalOptions } from "../attach/local-seats.ts";
import { Member } from "../attach/member.ts";
import { remoteSeat } from "../attach/remote-seat.ts";
import type { Seat } from "../attach/seat.ts";
import { openSource, withGitHubToken } from "../open-source.ts";
import { PortTaken } from "../port-taken.ts";
import { hostInUrl, mayListen, openPublicPort, refuseOpenDoor } from "../public-port.ts";
import type { Front } from "./front.ts";
import { openFront } from "./front.ts";
import { guardsOf, mismatch, sourceOf } from "./guards.ts";
import { hostSeat } from "./host-seat.ts";

const POLL_MS = 100;
/** How long others leave a vacant lease to the daemons. */
const DAEMONS_FIRST_MS = 500;
const AWAY_POLLS = 3;
/** A host that has died loses its lease sooner, so a failover takes no daemon out of a load balancer. */
const CUT_OFF_LEASES = 2;

/** Host or attach across machines, where a lease in PostgreSQL decides. */
export class ClusterSeats {
  readonly member: Member;
  private readonly lease: Lease;
  private readonly settings: Settings;
  private front?: Front;
  private peerKey?: string;
  private isMigrated = false;
  private hasJoined = false;
  private isExiting = false;
  /** Set for a process that must not host: one that is shutting down, or unfit to take the host's place. */
  private abstains?: string;

  constructor(
    private readonly options: LocalOptions,
    private readonly databaseUrl: string,
  ) {
    this.settings = withGitHubToken(options.settings);
    this.lease = new Lease(new Database(databaseUrl, this.settings.LEASE_SECONDS * 400), this.settings.LEASE_SECONDS);
    const daemon = options.recollection?.daemon;
    this.abstains = daemon && mismatch(this.settings, daemon);
    this.member = new Member(this.find, {
      beforeLeaving: () => this.drain(),
      afterLeaving: () => this.lease.database.close(),
    });
  }

  private readonly find = async (leaving: AbortSignal): Promise<Seat> => {
    const { kind, clock } = this.options;
    // What would stop it from hosting is said now, not at some failover.
    if (kind === "daemon" && !this.front)
      await Promise.all([openSource(this.settings, clock), loadWorkflows(this.settings)]);
    for (const startedAt = performance.now(); ; await sleep(systemClock, POLL_MS)) {
      leaving.throwIfAborted();
      try {
        const view = await this.look();
        if (kind === "daemon") await this.listen(view.has_keys);
        const mayHost = kind === "daemon" || performance.now() - startedAt > DAEMONS_FIRST_MS;
        const seat =
          view.is_held && view.holder
            ? await this.tryAttach(view, view.holder)
            : mayHost
              ? await this.tryHost(view)
              : undefined;
        this.hasJoined ||= seat !== undefined;
        if (seat) return seat;
      } catch (error) {
        if (!(error instanceof DatabaseFault)) throw error;
        if (error.isMisconfiguration && this.peerKey === undefined)
          throw new UserError(`Cannot use ${error.message}. Check ISSUECOMMAND_DATABASE_URL.`);
        if (kind === "daemon" && mayListen(this.settings, false)) await this.listen(false);
        return this.awaySeat(error);
      }
    }
  };

  private async look(): Promise<LeaseView> {
    if (!this.isMigrated) await migrate(this.lease.database);
    this.isMigrated = true;
    const view = await this.lease.read();
    this.peerKey = view.peer_key;
    return view;
  }

  private async tryHost({ peer_key, has_keys }: LeaseView): Promise<Seat | undefined> {
    const { settings, databaseUrl, options } = this;
    const { kind, connection: id, logger } = options;
    if (this.abstains !== undefined && kind !== "daemon")
      throw new UserError(`No daemon is hosting, and this copy cannot. ${this.abstains}`);
    if (this.abstains !== undefined) return undefined;
    const { port } = await this.listen(has_keys);
    const url =
      settings.ADVERTISE_URL !== undefined && port === (settings.HTTP_PORT || port)
        ? settings.ADVERTISE_URL
        : ownUrl(settings, port);
    const tenure = await Tenure.begin(
      this.lease,
      { id, kind, url, ...sourceOf(settings), guards: guardsOf(settings) },
      settings.LEASE_SECONDS,
    );
    if (!tenure) return undefined;
    const own = { connection: id, isExiting: () => this.isExiting };
    const seat = await hostSeat({ ...options, own, settings, databaseUrl, tenure, link: { url, key: peer_key } });
    logger.info({ epoch: tenure.epoch, url }, "Hosting");
    return seat;
  }

  private async tryAttach({ epoch, peer_key: key }: LeaseView, holder: Holder): Promise<Seat | undefined> {
    const { kind, connection, logger, recollection } = this.options;
    // Its own lease, from before it lost touch: it has nothing to do but take it again.
    if (holder.id === connection) return void (await this.lease.release(epoch));
    const unfit = mismatch(this.settings, holder);
    if (kind === "daemon" && holder.kind === "daemon" && unfit && !this.hasJoined)
      throw new UserError(`Cannot join the daemons on ${this.lease.database.location}. ${unfit}`);
    if (kind !== "daemon" && holder.kind === "daemon") this.abstains ??= unfit;
    if (recollection && holder.kind === "daemon") recollection.daemon = holder;
    if (kind === "daemon" && holder.kind !== "daemon" && this.abstains === undefined)
      return void (await this.lease.askFor(epoch));

    const link = { url: holder.url, key };
    const remote = remoteSeat(link, kind === "command" ? undefined : connection);
    const lost = new AbortController();
    let failedPolls = 0;
    let isCutOff = false;
    const stop = repeat(systemClock, POLL_MS, async () => {
      const outage = remote.outage();
      const isLong = outage && performance.now() - outage.since > CUT_OFF_LEASES * this.settings.LEASE_SECONDS * 1000;
      if (isLong && !isCutOff)
        logger.error({ host: holder.url }, `Cannot reach the host: ${outage.cause}. Check its ADVERTISE_URL.`);
      isCutOff = isLong === true;
      const view = await this.lease.read().catch(() => undefined);
      failedPolls = view ? 0 : failedPolls + 1;
      if (view ? view.epoch !== epoch || !view.is_held : failedPolls >= AWAY_POLLS) lost.abort();
    });
    logger.info({ epoch, host: holder.url }, "Attached to the host");
    return {
      ...remote,
      lost: lost.signal,
      serve: (request, server) => relay(request, server, { ...link, epoch }, lost.signal),
      isWell: () => failedPolls === 0 && !isCutOff,
      async leave() {
        stop();
        lost.abort();
        await remote.leave();
      },
    };
  }

  /** While the database is away there can be no host, and callers are told so at once. */
  private awaySeat({ message }: DatabaseFault): Seat {
    this.options.logger.error(`The database is away: ${message}`);
    const refusal = refuse("storage_unavailable", "The database is away. Retrying is safe.");
    const back = new AbortController();
    const stop = repeat(systemClock, 2 * POLL_MS, () =>
      this.look().then(
        () => back.abort(),
        (error: unknown) => error instanceof UserError && back.abort(),
      ),
    );
    return {
      invoke: async () => ({ ...refusal, message: `Cannot reach ${message}. Retrying is safe.` }),
      serve: async () => respond(refusal),
      isWell: () => false,
      link: { url: "" },
      lost: back.signal,
      leave: async () => stop(),
    };
  }

  /** A copy or a command needs a port only while it hosts, and any will do. */
  private async listen(hasKeys: boolean): Promise<Front> {
    if (this.front) return this.front;
    const { settings, options } = this;
    refuseOpenDoor(settings, hasKeys);
    const open = (address: Address): Front => openFront(address, this.member, () => this.peerKey);
    this.front = await openPublicPort(settings, open).catch((error: unknown) => {
      if (options.kind === "daemon" || !(error instanceof PortTaken)) throw error;
      return openPublicPort({ ...settings, HTTP_PORT: 0 }, open);
    });
    options.logger.info(
      { database: this.lease.database.location },
      `Listening on ${ownUrl(settings, this.front.port)}.`,
    );
    return this.front;
  }

  /** Gives up its seat first. The requests under way here are sent again, and so answered at once, even those that wait. */
  private async drain(): Promise<void> {
    this.abstains = "It is shutting down.";
    this.isExiting = true;
    const stopping = this.front?.stop();
    if (this.front) await this.member.present?.leave();
    await stopping;
  }
}

function ownUrl({ HTTP_HOST, TLS_CERT_FILE }: Settings, port: number): string {
  return `${TLS_CERT_FILE === undefined ? "http" : "https"}://${hostInUrl(HTTP_HOST, hostname())}:${port}`;
}
