import { leaseHolder, memberBox } from "../../tests/ci/daemons.ts";
import { startPostgres } from "../../tests/ci/postgres.ts";
import { until } from "../../tests/support/api.ts";
import { sandbox } from "../../tests/support/processes.ts";
import { backlog } from "../backlog.ts";
import { startDaemon, startRival } from "../daemon.ts";
import { grants } from "../load.ts";
import { compare, report, rounds, timed } from "../report.ts";

export async function postgres() {
  const database = await startPostgres();
  const box = sandbox(await backlog(10, 5_000));
  const [host, standby] = [
    await startDaemon(memberBox(box, database.url)),
    await startDaemon(memberBox(box, database.url)),
  ];
  await host.loaded();
  const boss = await startRival("pg-boss", { DATABASE_URL: database.url, JOBS: "50000" });
  const [direct, relayed, theirs] = await rounds(
    () => grants(host, 64, 5_000),
    () => grants(standby, 64, 2_000),
    () => grants(boss, 64, 2_000),
  );
  compare(
    "Grants on PostgreSQL at 64 connections, against pg-boss on the same database",
    direct.rate,
    theirs.rate,
    " a second",
    { atLeast: 2 },
  );
  report("The same through a daemon that is not the host", relayed.rate, " a second");
}

export async function failover() {
  const database = await startPostgres();
  const box = sandbox(await backlog(100, 100));
  const members = [];
  while (members.length < 3) members.push(await startDaemon(memberBox(box, database.url)));
  await members[0].loaded();

  const after = (signal: NodeJS.Signals) => async () => {
    const host = await until(() => leaseHolder(database, members));
    const other = members.find((member) => member !== host);
    await other.api.post("/api/sync");
    const ended = host.stop(signal);
    // So that the call cannot be answered by the host that is going.
    const time = await timed(async () => {
      await until(async () => (await other.api.get("/api/health")).url !== host.url);
      if (!(await other.api.next("agent")).ok) throw new Error("The first grant after the failover failed.");
    });
    await Promise.all([ended, signal === "SIGSTOP" && host.stop("SIGKILL")]);
    Object.assign(host, await startDaemon(host));
    return time;
  };
  const [killed, paused, stopped] = await rounds(after("SIGKILL"), after("SIGSTOP"), after("SIGTERM"));
  report("From the host's death to the next host's first grant, with 10,000 issues", killed.ms / 1000, " s", {
    atMost: 10,
  });
  report("The same when it is paused", paused.ms / 1000, " s", { atMost: 10 });
  report("The same after a clean shutdown", stopped.ms / 1000, " s", { atMost: 1 });
}
