import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { tempDir } from "../../tests/support/cleanup.ts";
import { fillCache, WITH_CACHE } from "../../tests/support/installation.ts";
import { LAUNCHER, NODE, ROOT, run, sandbox, stdioClient } from "../../tests/support/processes.ts";
import { backlog } from "../backlog.ts";
import { loadedDaemon } from "../daemon.ts";
import { compare, report, roundsOf, timed } from "../report.ts";

/** A round is a single start, so it takes more of them to steady the median. */
const STARTS = 25;

/** A copy of the launcher, in a package whose entry point is the bare server. It runs from its source. */
function bareLauncher() {
  const root = tempDir();
  for (const path of ["bin", "bunfig.toml", "package.json"])
    cpSync(join(ROOT, path), join(root, path), { recursive: true });
  cpSync(join(ROOT, "bench", "servers", "bare-mcp.ts"), join(root, "src", "index.ts"));
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  return join(root, "bin", "issuecommand.js");
}

export async function launch() {
  const github = await backlog(10, 100);
  const [warm, hosted] = [await loadedDaemon(github, WITH_CACHE), await loadedDaemon(github, WITH_CACHE)];
  await warm.stop();
  for (const box of [warm, hosted]) await fillCache(box, LAUNCHER);

  const start = (box, launcher) => async () => {
    let copy: Awaited<ReturnType<typeof stdioClient>>;
    const { ms } = await timed(async () => {
      copy = await stdioClient(box, { command: [NODE, launcher] });
    });
    const grant = await timed(() => launcher === LAUNCHER && copy.call("next_issue", { agent_id: "a" }));
    await copy.client.close();
    return { ms, toGrant: ms + grant.ms };
  };
  const [host, attached, bare, uncached] = await roundsOf(
    STARTS,
    start(warm, LAUNCHER),
    start(hosted, LAUNCHER),
    start(sandbox(), bareLauncher()),
    start({ ...warm, env: { ...warm.env, NODE_DISABLE_COMPILE_CACHE: "1" } }, LAUNCHER),
  );
  compare("Launch to `initialize` as host, against a bare SDK server", host.ms, bare.ms, " ms", { atMost: 1 });
  compare("The same as an attached copy", attached.ms, bare.ms, " ms", { atMost: 1 });
  report("Launch to the first grant, as host", host.toGrant, " ms");
  report("Launch to `initialize` as host, before the cache is built", uncached.ms, " ms");

  let agents = 0;
  const finish = (args, command) =>
    timed(async () => {
      const { code, stderr } = await run(hosted, args, { command });
      if (code !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
    });
  const [next, node] = await roundsOf(
    STARTS,
    () => finish(["next", "--agent", `shell-${agents++}`], [NODE, LAUNCHER]),
    () => finish(["-e", "0"], [NODE]),
  );
  compare("`issuecommand next` with a daemon running, against `node -e 0`", next.ms, node.ms, " ms", { atMost: 2.5 });
}
