import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { endRecorded, stampFor } from "../../../src/runner/agents/process-stamp.ts";
import { processTable, psTable } from "../../../src/runner/agents/process-table.ts";
import { until } from "../../support/api.ts";
import { onCleanup } from "../../support/cleanup.ts";
import { bench, STALL_MS, shell } from "./turns.ts";

/** One child in its group, one with no environment, and one in a session of its own whose parent has gone. */
const CHILDREN = `sleep 300 & echo $! >pids; env -i sleep 300 & echo $! >>pids
  "${process.execPath}" -e 'const c = Bun.spawn(["sleep", "300"], { detached: true }); c.unref(); console.log(c.pid)' >>pids
  echo ready`;

function stampOf(pid: number) {
  const row = processTable.one(pid);
  return row && stampFor(pid, row.born);
}

/** A launch's stamp has its mark after the boot and the birth. */
const isAlive = ({ pid, started }) => started.split("/", 2).join("/") === stampOf(pid)?.started;

const living = (pids: string) =>
  pids
    .trim()
    .split("\n")
    .filter((pid) => stampOf(Number(pid)));

function startGroup(script: string) {
  const child = Bun.spawn(["sh", "-c", script], { detached: true, stdin: "pipe" });
  const stamp = stampOf(child.pid);
  onCleanup(() => endRecorded(stamp));
  return { child, stamp };
}

test.each([
  ["stalled", {}, ({ clock }) => clock.advance(STALL_MS)],
  ["timed_out", { timeoutMs: 1000 }, ({ clock }) => clock.advance(1000)],
  ["aborted", {}, ({ stop }) => stop.abort()],
])("a turn that ends as %s leaves no process", async (end, limits, cause) => {
  const made = bench(shell(`${CHILDREN}; wait`));
  const turn = made.turn(limits);
  await made.says(/ready/);
  expect(living(made.read("pids"))).toHaveLength(3);
  await cause(made);
  expect((await turn).end).toBe(end);
  expect([living(made.read("pids")), isAlive(made.stamps[0])]).toEqual([[], false]);
});

test("a normal exit leaves no process, even one that ignores SIGTERM", async () => {
  const { turn, read } = bench(shell(`trap '' TERM; ${CHILDREN}`));
  expect((await turn()).end).toBe("finished");
  expect(living(read("pids"))).toEqual([]);
});

test("output puts off a stall", async () => {
  const waitFor = (file) => `until [ -e ${file} ]; do sleep 0.02; done`;
  const { turn, says, clock, tree } = bench(shell(`echo one; ${waitFor("a")}; echo two >&2; ${waitFor("b")}`));
  const result = turn();
  for (const [line, file] of [
    [/one/, "a"],
    [/two/, "b"],
  ]) {
    await says(line);
    await clock.advance(STALL_MS - 1);
    writeFileSync(`${tree}/${file}`, "");
  }
  expect((await result).end).toBe("finished");
});

test("nothing starts after an abort, and nothing runs on that could not be recorded", async () => {
  const { turn, stop, stamps } = bench(shell("sleep 300"));
  const onStart = (stamp) => {
    stamps.push(stamp);
    throw new Error("The disk is full");
  };
  expect(await turn({ onStart })).toMatchObject({ end: "unavailable", lastWords: expect.stringContaining("disk") });
  stop.abort();
  expect((await turn()).end).toBe("aborted");
  expect(stamps.map(isAlive)).toEqual([false]);
});

test.each(["alive", "dead"])("what a killed runner recorded is ended, with the leader %s", async (leader) => {
  const { tree, read, home } = bench(shell("true"));
  const runner = Bun.spawn(
    [
      process.execPath,
      "-e",
      `import { createAgent } from "${import.meta.dir}/../../../src/runner/agents/create-agent.ts";
      let stamp;
      const options = { env: process.env, passEnv: [], secrets: [], cwd: ".", clock: { after: () => () => {} } };
      await createAgent(${JSON.stringify(shell(`${CHILDREN}; wait`))}, options).takeTurn({
        cwd: process.cwd(), issue: "a/b#1", logFile: "log", prompt: "", signal: new AbortController().signal,
        onStart: (given) => { stamp = given; }, onActivity: () => console.log(JSON.stringify(stamp)) });`,
    ],
    { cwd: tree, env: { PATH: "/usr/bin:/bin", TMPDIR: home } },
  );
  const stamp = JSON.parse(Buffer.from((await runner.stdout.getReader().read()).value).toString());
  runner.kill("SIGKILL");
  await runner.exited;
  if (leader === "dead") process.kill(stamp.pid, "SIGKILL");
  await until(() => isAlive(stamp) === (leader === "alive"));
  expect(living(read("pids"))).toHaveLength(3);
  await endRecorded(stamp);
  expect([living(read("pids")), isAlive(stamp)]).toEqual([[], false]);
});

test("a pid that has gone to a stranger is left alone, and so is that stranger's group", async () => {
  const { child, stamp } = startGroup("sleep 300 & echo $!; read line");
  const orphan = stampOf(Number(Buffer.from((await child.stdout.getReader().read()).value).toString()));
  const earlier = stampFor(child.pid, 1, crypto.randomUUID());
  const others = [earlier, { ...stamp, started: `another-boot${stamp.started}` }, { ...stamp, started: "" }];
  for (const other of [...others, stampFor(child.pid, 1)]) await endRecorded(other);
  expect([...others, stamp].map(isAlive)).toEqual([false, false, false, true]);

  child.stdin.end();
  await child.exited;
  for (const other of others) await endRecorded(other);
  expect(isAlive(orphan)).toBe(true);
  await endRecorded(stamp);
  expect(isAlive(orphan)).toBe(false);
});

test.if(Bun.which("/bin/ps") !== null)("ps gives the same facts where there is no /proc", async () => {
  const child = Bun.spawn([process.execPath, "-e", "await Bun.sleep(300000)"], {
    detached: true,
    env: { MARK: "here" },
  });
  onCleanup(() => child.kill());
  const row = psTable.one(child.pid);
  expect(row).toMatchObject({ parent: process.pid, group: child.pid });
  expect(Math.abs(row.born - Date.now())).toBeLessThan(120_000);
  expect([row.bears("MARK=here"), row.bears("MARK=there")]).toEqual([true, false]);
  expect(psTable.all().find(({ pid }) => pid === child.pid).born).toBe(row.born);
  child.kill();
  await child.exited;
  expect(psTable.one(child.pid)).toBeUndefined();
});
