import { cuttableBox, leaseHolder } from "../ci/daemons.ts";
import { startPostgres } from "../ci/postgres.ts";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { launch, type Sandbox, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";
import { type Cluster, FAULTY, keepAlive, pauseHost } from "./cluster.ts";

const LEASE_MS = 1_500;

/** Three daemons on one PostgreSQL. Callers spread over all of them, as behind a load balancer. */
async function postgresCluster(box: Sandbox): Promise<Cluster> {
  const postgres = await startPostgres();
  box.env.LEASE_SECONDS = `${LEASE_MS / 1000}`;
  const members = [
    await cuttableBox(box, postgres),
    await cuttableBox(box, postgres),
    await cuttableBox(box, postgres),
  ];
  const stops = members.map((member) =>
    keepAlive(async () => {
      const { child, exited } = launch(member, ["serve"], { command: FAULTY });
      member.pid = child.pid;
      await exited;
      member.pid = undefined;
    }),
  );
  const retire = () => {
    for (const stop of stops) stop();
  };
  onCleanup(retire);

  const callers = {};
  for (const [at, member] of members.entries()) {
    await until(async () => (await member.api.get("/api/health").catch(() => undefined))?.ok);
    callers[`rest ${at}`] = restCaller(member.api);
    callers[`mcp ${at}`] = (await httpMcpClient(`${member.url}/mcp`)).call;
  }
  callers.stdio = (await stdioClient(box, { env: { ISSUECOMMAND_URL: members[0].url } })).call;

  let turn = 0;
  const host = async () => (await leaseHolder(postgres, members))?.pid;
  const cut = (loses: string) => async (ms: number) => {
    const { link } = await until(() => leaseHolder(postgres, members));
    link.loses = loses;
    await Bun.sleep(loses === "all" ? LEASE_MS + ms : ms);
    link.mend();
  };
  return {
    callers,
    url: () => members[turn++ % members.length].url,
    host,
    faults: {
      pause_past_lease: (ms) => pauseHost({ host }, LEASE_MS + ms),
      cut_off: cut("all"),
      commit_replies_lost: cut("replies"),
      database_restart: () => postgres.stop("SIGQUIT").then(postgres.start),
    },
    retire,
  };
}

/** Each kill costs a lease's time, so they are further apart. */
export const POSTGRES_CHAOS = { startCluster: postgresCluster, gapMs: 5_000 };
