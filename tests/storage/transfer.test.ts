import { expect, test } from "bun:test";
import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { MAX_LINE_CHARACTERS } from "../../src/storage/text-lines.ts";
import { api as apiAt } from "../support/api.ts";
import { fillEveryTable } from "../support/full-state.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";
import { anyTextSuite, fileStorage } from "./transfer-suite.ts";

const SAMPLE = join(import.meta.dir, "..", "fixtures", "dump-v1.jsonl");

anyTextSuite("the file store", fileStorage);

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

test("an import becomes its port's state only if the port has none", async () => {
  const box = sandbox(undefined, { STATE_FILE_PATH: undefined });
  const importInto = (name) =>
    run(box, ["state", "import", SAMPLE], { env: { STATE_FILE_PATH: join(box.home, name) } });
  const inUse = async () => JSON.parse((await run(box, ["state", "export", "backup", "--json"])).stdout).store;
  await importInto("first.json");
  expect(await inUse()).toEndWith("first.json");
  expect((await importInto("trial.json")).code).toBe(0);
  expect(await inUse()).toEndWith("first.json");
});

test.each([
  ["as Windows saves it", (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["in big-endian UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ["with a mark, blank lines and no last newline", (text) => `\uFEFF${text.trim().replaceAll("\n", "\n\n")}`],
])("a dump of version 1 imports whole %s", async (_, save) => {
  const box = sandbox();
  const sample = readFileSync(SAMPLE, "utf8");
  writeFileSync(join(box.home, "dump"), save(sample));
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

test.each([
  ["not UTF-8 throughout", (sample) => Buffer.from(sample.replace('"issue_title":"', "$&größe"), "latin1")],
  ["a line of over", () => Buffer.alloc(MAX_LINE_CHARACTERS + 1, "x")],
])("a file that is refused as %j changes nothing", async (cause, spoil) => {
  const box = sandbox();
  writeFileSync(join(box.home, "dump"), spoil(readFileSync(SAMPLE, "utf8")));
  expect((await run(box, ["state", "import", "dump"])).stderr).toContain(cause);
  expect(existsSync(box.stateFile)).toBe(false);
});

test("an export replaces neither a backup with an unused state, nor the state itself", async () => {
  const box = sandbox(await githubWith(1));
  const backup = join(box.home, "backup.jsonl");
  copyFileSync(SAMPLE, backup);
  const refusal = (cause) => ({ code: 1, stderr: expect.stringContaining(cause) });
  expect(await run(box, ["state", "export", backup])).toMatchObject(refusal("There is no state file"));
  await (await serve(box)).stop();
  const state = readFileSync(box.stateFile, "utf8");
  expect(await run(box, ["state", "export", backup])).toMatchObject(refusal("is empty, but the backup"));
  expect(await run(box, ["state", "export", "state.json"])).toMatchObject(refusal("part of the state itself"));
  expect([readFileSync(backup, "utf8"), readFileSync(box.stateFile, "utf8")]).toEqual([
    readFileSync(SAMPLE, "utf8"),
    state,
  ]);
  for (const _ of ["new", "again"]) expect((await run(box, ["state", "export", "other.jsonl"])).code).toBe(0);
  expect(readdirSync(box.home).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

test("an import names the keys that work again", async () => {
  const live = sandbox(await githubWith(0), { API_KEY: "the-admin-key" });
  await serve(live);
  await live.api.post("/api/keys", { name: "gone" });
  await live.api.send("DELETE", "/api/keys/gone");
  await live.api.post("/api/keys", { name: "leaked", role: "agent", repos: [REPO] });
  const path = join(live.home, "backup.jsonl");
  await run(live, ["state", "export", path]);

  const { stdout } = await run(sandbox(), ["state", "import", path]);
  expect(stdout).toContain(`revoked after the export:\n  leaked (agent, ${REPO})\nRevoke`);
  expect(JSON.parse((await run(sandbox(), ["state", "import", path, "--json"])).stdout).keys).toEqual([
    { name: "leaked", role: "agent", repos: [REPO], created_at: expect.any(String) },
  ]);
});
