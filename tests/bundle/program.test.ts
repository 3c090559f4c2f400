import { expect, test } from "bun:test";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startFakeGitHub } from "../support/fake-github/index.ts";
import { cacheOf, fillCache, programsIn, WITH_CACHE } from "../support/installation.ts";
import { FROM_SOURCES, LAUNCHER, launch, NODE, run, sandbox, stdioClient } from "../support/processes.ts";

const command = [NODE, LAUNCHER];
const sources = { command: FROM_SOURCES };

test("the compiled program does what the sources do", async () => {
  const github = await startFakeGitHub();
  onCleanup(() => github.stop());
  const box = sandbox(github, WITH_CACHE);
  await fillCache(box, LAUNCHER);
  const [program] = programsIn(box);

  for (const args of [["--version"], ["skill", "print"], ["setup", "codex", "--print"], ["next", "--help"], ["call"]]) {
    const [cached, source] = await Promise.all([run(box, args, { command }), run(box, args, sources)]);
    expect(cached).toEqual({ ...source, code: 0 });
  }

  const host = await stdioClient(box, { command });
  expect(await host.call("list_repos")).toMatchObject({ ok: true });
  const { pid } = await host.call("system_health");
  expect(`${Bun.spawnSync(["ps", "-ww", "-o", "args=", "-p", `${pid}`]).stdout}`).toContain(program);
  await host.client.close();

  const demo = launch(box, ["demo"], { command });
  const url = await until(() => /http:\/\/127\.0\.0\.1:\d+/.exec(demo.stdout + demo.stderr)?.[0]);
  await until(async () => (await (await fetch(`${url}/api/repos`)).text()).includes("acme/shop"));
  const script = /src="([^"]+\.js)/.exec(await (await fetch(url)).text())[1];
  expect((await fetch(new URL(script, url))).headers.get("content-type")).toContain("javascript");
  // Nothing is left serving when the launcher is killed.
  await demo.stop("SIGKILL");
  await expect(fetch(url)).rejects.toThrow();

  const env = { STATE_FILE_PATH: join(box.home, "damaged.json") };
  writeFileSync(env.STATE_FILE_PATH, "{ not JSON");
  const refused = await run(box, ["serve"], { command, env });
  expect(refused.code).toBe(1);
  expect(refused.stderr).toContain(`${env.STATE_FILE_PATH} is damaged`);
  expect(refused.stderr).toBe((await run(box, ["serve"], { ...sources, env })).stderr);
  expect([programsIn(box), existsSync(join(cacheOf(box), "building"))]).toEqual([[program], false]);
}, 180_000);
