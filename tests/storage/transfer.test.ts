import { expect, test } from "bun:test";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { api as apiAt } from "../support/api.ts";
import { fillEveryTable } from "../support/full-state.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";

const SAMPLE = join(import.meta.dir, "..", "fixtures", "dump-v1.jsonl");

test("a running daemon's export restores to the same state", async () => {
  const github = await githubWith(4);
  const [live, restored] = [sandbox(github), sandbox(github)];
  const { api, key } = await fillEveryTable(live, github);
  const path = join(live.home, "backup.jsonl");
  await run(live, ["state", "export", path]);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect((await run(live, ["state", "import", path])).stderr).toContain("Stop it before importing");

  await run(restored, ["state", "import", path]);
  expect((await run(restored, ["state", "export"])).stdout).toBe(readFileSync(path, "utf8"));
  await serve(restored);
  for (const route of ["claims", "history", "keys", `issues/${REPO}/1/workflow`]) {
    expect(await apiAt(restored.url, { "x-api-key": key }).get(`/api/${route}`)).toEqual(
      await api.get(`/api/${route}`),
    );
  }
});

test("a dump of version 1 imports whole, as Windows saves it too", async () => {
  const box = sandbox();
  const sample = readFileSync(SAMPLE, "utf8");
  writeFileSync(join(box.home, "dump"), Buffer.from(`\uFEFF${sample.replaceAll("\n", "\r\n")}`, "utf16le"));
  await run(box, ["state", "import", "dump"]);
  expect((await run(box, ["state", "export"])).stdout).toBe(sample);
});

test.each([
  ["cut short", (lines) => lines.slice(0, -2)],
  ["line 3 is damaged", (lines) => lines.with(2, "{")],
  ["lines before it are missing", (lines) => lines.toSpliced(2, 1)],
  ["from a newer IssueCommand", (lines) => lines.with(0, lines[0].replace("1", "2"))],
])("a dump that is %s changes nothing", async (cause, spoil) => {
  const box = sandbox();
  writeFileSync(join(box.home, "dump"), spoil(readFileSync(SAMPLE, "utf8").split("\n")).join("\n"));
  expect(await run(box, ["state", "import", "dump"])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(cause),
  });
  expect(existsSync(box.stateFile)).toBe(false);
});
