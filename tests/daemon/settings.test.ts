import { expect, test } from "bun:test";
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { run, sandbox, serve, stdioClient } from "../support/processes.ts";
import { githubWith } from "../support/world.ts";

function write(path: string, content: string | Buffer) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

test("one message names every bad setting and what it takes, but no secret", async () => {
  const bad = {
    HTTP_PORT: "99999",
    CLAIM_TIMEOUT_MINUTES: "0",
    AUTO_CLOSE_ISSUES: "maybe",
    ALLOWED_REPOS: "shop",
    API_KEY: "clé-secrète",
  };
  const { code, stderr } = await run(sandbox(undefined, bad), ["serve"]);
  expect(code).toBe(1);
  for (const name of Object.keys(bad)) expect(stderr).toContain(`${name} takes`);
  expect(stderr).not.toContain("secrète");
});

test("with neither token nor folder, start-up names the ways to go on", async () => {
  const { code, stderr } = await run(sandbox(undefined, { PATH: "/nonexistent" }), ["serve"]);
  expect(code).toBe(1);
  expect(stderr).toMatch(/GITHUB_TOKEN.*ISSUES_DIR.*demo/s);
});

test("an address beyond loopback needs a key", async () => {
  const { code, stderr } = await run(sandbox(await githubWith(0), { HTTP_HOST: "0.0.0.0" }), ["serve"]);
  expect(code).toBe(1);
  expect(stderr).toContain("API_KEY");
});

test("the token may come from the GitHub CLI", async () => {
  const github = await githubWith(1);
  const box = sandbox(github, { GITHUB_TOKEN: "" });
  chmodSync(write(join(box.home, "bin", "gh"), `#!/bin/sh\necho ${github.token}\n`), 0o755);
  await serve(box, { env: { PATH: join(box.home, "bin") } });
  expect((await box.api.next("a")).ok).toBe(true);
});

test.each([
  ["a BOM and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["lower-case names", (text) => text.toLowerCase()],
])("an env file with %s reads like a clean one, and its paths are relative to it", async (_, save) => {
  const box = sandbox(await githubWith(0), { STATE_FILE_PATH: undefined });
  const file = write(
    join(box.home, "conf", "my.env"),
    save("STATE_FILE_PATH=data/state.json\nAUTO_CLOSE_ISSUES=FALSE\n"),
  );
  await serve(box, { args: ["serve", "--env-file", file] });
  expect((await box.api.get("/api/health")).state_file).toBe(join(box.home, "conf", "data", "state.json"));
});

test("the environment beats --env-file, which beats ./.env, which beats the user's own", async () => {
  const box = sandbox(undefined, { HTTP_PORT: "real" });
  const names = ["HTTP_PORT", "LOG_LEVEL", "FRESHNESS_SECONDS", "AUTO_CLOSE_ISSUES"];
  const setAll = (count, value) =>
    names
      .slice(0, count)
      .map((name) => `${name}=${value}\n`)
      .join("");
  write(join(box.home, ".env"), setAll(3, "local"));
  write(join(box.home, ".config", "issuecommand", ".env"), setAll(4, "user"));
  const { stderr } = await run(box, ["serve", `--env-file=${write(join(box.home, "x.env"), setAll(2, "flag"))}`]);
  const found = names.map((name) => stderr.match(new RegExp(`${name} takes .*, not "(\\w+)"`))[1]);
  expect(found).toEqual(["real", "flag", "local", "user"]);
});

test("with no STATE_FILE_PATH, a client's copy uses the file that the last host on its port used", async () => {
  const box = sandbox(await githubWith(1), { STATE_FILE_PATH: undefined });
  const daemon = await serve(box);
  const { claim_id } = await box.api.next("a");
  await daemon.stop();
  const { call } = await stdioClient(box, { cwd: "/" });
  expect((await call("system_health")).state_file).toBe(join(box.home, "issuecommand-state.json"));
  expect((await call("get_my_claims", { agent_id: "a" })).claims[0].claim_id).toBe(claim_id);
});

test("a client's first copy keeps its state in the user's state directory", async () => {
  const box = sandbox(await githubWith(0), { STATE_FILE_PATH: undefined });
  const { state_file } = await (await stdioClient(box)).call("system_health");
  expect(state_file).toBe(join(box.home, ".local/state/issuecommand/issuecommand-state.json"));
  expect(existsSync(join(box.home, "issuecommand-state.json"))).toBe(false);
});

test("serve logs each change as a JSON line, to stdout and a private LOG_FILE, and never a secret", async () => {
  const github = await githubWith(1);
  const box = sandbox(github, { LOG_FILE: "logs/daemon.log", API_KEY: "a-long-admin-key" });
  const daemon = await serve(box);
  await box.api.release((await box.api.next(`line\nbreak ${github.token}`)).claim_id);
  await daemon.stop();
  const file = join(box.home, "logs", "daemon.log");
  expect(readFileSync(file, "utf8")).toBe(daemon.stdout);
  expect(statSync(file).mode & 0o077).toBe(0);
  const lines = daemon.stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines.filter((line) => line.event && Date.parse(line.time)).map((line) => line.event)).toEqual([
    "claim.created",
    "claim.released",
  ]);
  expect(daemon.stdout).not.toMatch(new RegExp(`${github.token}|a-long-admin-key`));
});

test("a second serve on the same state file refuses and says why", async () => {
  const box = sandbox(await githubWith(0));
  await serve(box);
  const { code, stderr } = await run(box, ["serve"], { env: { HTTP_PORT: "0" } });
  expect(code).toBe(1);
  expect(stderr).toContain(box.stateFile);
});
