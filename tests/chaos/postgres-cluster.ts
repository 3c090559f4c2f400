import { cuttableBox, leaseHolder } from "../ci/daemons.ts";
import { startPostgres } from "../ci/postgres.ts";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { launch, type Sandbox } from "../support/processes.ts";
import { restCaller } from "../support/transports.ts";
import { openSession, stdioClients } from "./clients.ts";
import { type Cluster, faultyCommand, keepAlive, pauseHost } from "./cluster.ts";

const LEASE_MS = 1_500;

/** Three daemons on one PostgreSQL. Callers spread over all of them, as behind a load balancer. */
async function postgresCluster(box: Sandbox): Promise<Cluster> {
  const [postgres, command] = await Promise.all([startPostgres(), faultyCommand()]);
  box.env.LEASE_SECONDS = `${LEASE_MS / 1000}`;
  const members = [
    await cuttableBox(box, postgres),
    await cuttableBox(box, postgres),
    await cuttableBox(box, postgres),
  ];
  const stops = members.map((member) =>
    keepAlive(async () => {
      const { child, exited } = launch(member, ["serve"], { command });
      member.pid = child.pid;
      await exited;
      member.pid = undefined;
    }),
  );
  const retire = () => {
    for (const stop of stops) stop();
  };
  onCleanup(retire);

  const lines = {};
  for (const [at, member] of members.entries()) {
    await until(async () => (await member.api.get("/api/health").catch(() => undefined))?.ok);
    const session = await openSession(member.url);
    lines[`rest ${at}`] = () => ({ call: restCaller(member.api) });
    lines[`mcp ${at}`] = () => session;
  }
  let turn = 0;
  const url = () => members[turn++ % members.length].url;
  const clients = stdioClients(box);
  const startClient = () => clients.start({ command, env: { ISSUECOMMAND_URL: url() } });
  const shared = await startClient();
  lines.stdio = () => shared;

  const host = async () => (await leaseHolder(postgres, members))?.pid;
  const cut = (loses: string) => async (ms: number) => {
    const { link } = await until(() => leaseHolder(postgres, members));
    link.loses = loses;
    await Bun.sleep(loses === "all" ? LEASE_MS + ms : ms);
    link.mend();
  };
  return {
    lines,
    openSession: () => openSession(url()),
    startClient,
    deaths: clients.deaths,
    url,
    host,
    faults: {
      pause_past_lease: (ms) => pauseHost({ host }, LEASE_MS + ms),
      cut_off: cut("all"),
      commit_replies_lost: cut("replies"),
      database_restart: () => postgres.stop("SIGQUIT").then(postgres.start),
    },
    // A host must connect again, or learn that it was replaced, which may take as long as its lease.
    mendingMs: LEASE_MS,
    retire,
  };
}

/**
 * Each kill costs a lease's time, so they are further apart. A remote client has 3 s to come back before it counts as
 * gone, and its claims must not be released as silent first.
 */
export const POSTGRES_CHAOS = { startCluster: postgresCluster, gapMs: 5_000, limits: { silentMs: 6_000, goneMs: 800 } };
