import { sandbox, stdioClient } from "../../tests/support/processes.ts";
import { backlog } from "../backlog.ts";
import { report, rounds, timed } from "../report.ts";

export async function takeover() {
  const box = sandbox(await backlog(10, 100));
  const copies = [];
  const [killed] = await rounds(async () => {
    while (copies.length < 10) copies.push(await stdioClient(box));
    await copies[0].call("list_repos");
    const { pid } = await copies[0].call("system_health");
    copies.splice(
      copies.findIndex((copy) => copy.pid === pid),
      1,
    );
    process.kill(pid, "SIGKILL");
    return timed(async () => {
      if (!(await copies[0].call("next_issue", { agent_id: "a" })).ok)
        throw new Error("The grant after the takeover failed.");
    });
  });
  report("From `kill -9` of the host among ten stdio copies to the next grant", killed.ms, " ms", { atMost: 2_000 });
}
