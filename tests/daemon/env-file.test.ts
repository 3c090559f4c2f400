import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "dotenv";
import { statementsIn } from "../../src/daemon/env-file.ts";
import { settingNear } from "../../src/daemon/near-setting.ts";
import { readSettings } from "../../src/daemon/settings.ts";
import { DIRECT, LAUNCHER, NODE, run, sandbox, serve } from "../support/processes.ts";
import { githubWith } from "../support/world.ts";

test.each([
  "set ALLOWED_REPOS=acme/shop",
  'SET "ALLOWED_REPOS=acme/shop"',
  'setx ALLOWED_REPOS "acme/shop"',
  "set -gx ALLOWED_REPOS acme/shop",
  "setenv ALLOWED_REPOS acme/shop",
  '$Env:ALLOWED_REPOS = "acme/shop"',
  "EXPORT ALLOWED_REPOS=acme/shop",
  'declare -x ALLOWED_REPOS="acme/shop"',
  "ENV ALLOWED_REPOS=acme/shop",
  "  - ALLOWED_REPOS=acme/shop",
  "\u00a0ALLOWED_REPOS\t=\u00a0acme/shop  # the shop",
])("%j is read", (line) => {
  expect([...statementsIn(`@echo off\rREM Ours\r\nset -a\n${line}\n`)]).toEqual([
    { line: 4, name: "ALLOWED_REPOS", value: "acme/shop" },
  ]);
});

test("what dotenv reads keeps its value", () => {
  const text = `A=b c\nB="d\\ne" # f\nC='g#h'\nD="i\nE=j\n"\nexport F=k\nG: l\nH=\nI={"m": "n"}\nJ=o#p\nK=\`q'"\`\nL="r\\"s"\nSET=t\nenv = u`;
  expect(Object.fromEntries(statementsIn(text).map(({ name, value }) => [name, value]))).toEqual(parse(text));
});

test.each(
  Object.entries({
    ALLOWED_REPOS:
      "ALLOWED_REPO ALOWED_REPOS ALLOWED_REPSO ALLOW_REPOS ALLOWED_REPOSITORIES ALLOWED-REPOS allowedRepos allowed_repos REPOS_ALLOWED ISSUECOMMAND_ALLOWED_REPOS",
    CLAIM_TIMEOUT_MINUTES: "CLAIM_TIMEOUT CLAIM_TIMEOUT_MINS CLAIM_TIMEOUT_SECONDS",
    GITHUB_TOKEN: "GITHUB_TOKN GITHIB_TOKEN",
    API_KEY: "API_KEYS API_KYE ISSUECOMMAND_API_KEY",
    REQUIRE_LABEL: "REQUIRED_LABEL",
    TRUSTED_AUTHORS_ONLY: "TRUSTED_AUTHOR_ONLY",
    STATE_FILE_PATH: "STATE_FILE",
    TOOLSETS: "TOOLSET",
  }),
)("near misses of %s are known", (setting, names) => {
  for (const name of names.split(" "))
    expect([name, settingNear(name, "file"), settingNear(name, "environment")]).toEqual([name, setting, setting]);
});

test("other programs' variables raise no alarm", () => {
  const names = `GITHUB_ACTIONS GITHUB_ACTION GITHUB_REPOSITORY GITHUB_WORKFLOW GITHUB_STATE GITHUB_PATH GITHUB_GRAPHQL_URL
    GITHUB_SERVER_URL GITHUB_APP_URL GITHUB_TOOLSETS GITHUB_TOKEN2 GITLAB_TOKEN GITLAB_API_URL GITEA_TOKEN GIT_TOKEN GL_TOKEN
    GHE_TOKEN HF_TOKEN GH_HOST HTTP_PROXY http_proxy HTTPS_PORT HOST PORT APP_KEY API_URL OPENAI_API_KEY DATABASE_URL
    SSL_CERT_FILE TLS_CA_FILE LOGNAME LOG_DIR LOG_FILTER ALLOWED_HOSTS ISSUECOMMAND_PORT ISSUECOMMAND_SERVICE_HOST PATH _`;
  for (const place of ["file", "environment"])
    expect(names.split(/\s+/).filter((name) => settingNear(name, place))).toEqual([]);
});

test("start-up, health and doctor name what has not the effect meant, and no secret", async () => {
  const box = sandbox(await githubWith(1), { SKIP_LABEL: "later", GITHUB_ACTIONS: "true", HTTP_PROXY: "" });
  const file = join(box.home, "my.env");
  const lines = [
    "ALLOWED_REPO=acme/shop",
    "ghp_pastedbyitself",
    "API_KEY=abc#def123",
    "GITHUB_WEBHOOK_SECRT=hushhush",
    "CLAIM_LABEL=“taken”",
    "LOG_LEVEL=info # as usual",
    "OTHER_PROGRAM=a#b",
  ];
  writeFileSync(file, lines.join("\n"));
  const doctor = await run(box, ["doctor", "--env-file", file]);
  const daemon = await serve(box, { args: ["serve", "--env-file", file] });
  const health = await (await fetch(`${box.url}/api/health`, { headers: { "X-API-Key": "abc" } })).json();
  await daemon.stop();
  expect([doctor.code, health.status === "degraded", health.problems.length]).toEqual([1, false, 6]);
  for (const said of [doctor.stdout, daemon.stdout, health.problems.join("\n")]) {
    expect(said).toMatch(/environment, SKIP_LABEL .*SKIP_LABELS\?/);
    expect(said).toMatch(/my.env, line 1: ALLOWED_REPO .*ALLOWED_REPOS\?/);
    expect(said).toContain("line 2: this is not of the form NAME=value");
    expect(said).toMatch(/line 3: API_KEY was cut at its #.*API_KEY='/);
    expect(said).toMatch(/line 4: .*GITHUB_WEBHOOK_SECRET\?/);
    expect(said).toContain("line 5: the quotes of CLAIM_LABEL");
    expect(said).not.toMatch(/pastedbyitself|def123|hushhush/);
  }
});

test("a start-up that fails for want of a token names the slip", async () => {
  const { code, stdout } = await run(sandbox(undefined, { PATH: "/nonexistent", GITHUB_TOKN: "abcdef" }), ["serve"]);
  expect([code, stdout]).toEqual([1, expect.stringContaining("Did you mean GITHUB_TOKEN?")]);
});

test.each([
  [Buffer.from("SKIP_LABELS=\xc1\xe0\xe3", "latin1"), /line 1: SKIP_LABELS may be garbled.*UTF-8/],
  ["SKIP_LABELS=on\u00a0ice", /line 1: SKIP_LABELS has a no-break space/],
])("a value that would match no label is named", (content, doubt) => {
  const envFile = join(sandbox().home, "my.env");
  writeFileSync(envFile, content);
  expect(readSettings({ envFile, isDaemon: false }).doubts().join()).toMatch(doubt);
});

test.each([
  ["directly", DIRECT, /CLAIM_TIMEOUT_MINUTES takes/],
  // Whether Node drains the pipe first depends on its version.
  ["through Node", [NODE, LAUNCHER], /CLAIM_TIMEOUT_MINUTES takes|a pipe that is empty or was read already/],
])("settings piped %s are never dropped in silence", async (_, program, message) => {
  const command = ["sh", "-c", 'echo CLAIM_TIMEOUT_MINUTES=abc | "$@"', "sh", ...program];
  const { code, stderr } = await run(sandbox(), ["keys", "list", "--env-file", "/dev/stdin"], { command });
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
});
