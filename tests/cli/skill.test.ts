import { expect, test } from "bun:test";
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { fingerprint, OUR_VERSIONS } from "../../src/cli/setup/skill-files.ts";
import { tempDir } from "../support/cleanup.ts";
import { ROOT, run, sandbox, stdioClient } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";
import { put } from "./setup.ts";

const read = (...path) => readFileSync(join(...path), "utf8");
const skill = (box, args, options) => run(box, ["skill", ...args], options);

test("what is printed is what is installed, for the user, for a project or anywhere", async () => {
  const box = sandbox();
  const cwd = tempDir();
  const [{ stdout }, json] = await Promise.all([
    skill(box, ["print"]),
    skill(box, ["print", "--json"]),
    skill(box, ["install"], { cwd }),
    skill(box, ["install", "--client", "codex", "--scope", "project"], { cwd }),
    skill(box, ["install", "--client", "claude-desktop", "--output", "upload"], { cwd }),
    skill(box, ["install", "--output", "notes/issues.md"], { cwd }),
  ]);
  expect(parse(stdout.split("---\n")[1])).toEqual({ name: "issuecommand", description: expect.any(String) });
  expect(JSON.parse(json.stdout)).toEqual({ ok: true, skill: stdout });
  expect(read(box.home, ".claude/skills/issuecommand/SKILL.md")).toBe(stdout);
  for (const path of [".agents/skills/issuecommand/SKILL.md", "upload/SKILL.md", "notes/issues.md"]) {
    expect(read(cwd, path)).toBe(stdout);
  }
});

test("a second install changes nothing, and an edited skill is replaced only with --force", async () => {
  const box = sandbox();
  const install = async (...args) => JSON.parse((await skill(box, ["install", "--json", ...args])).stdout);
  const { file } = await install();
  const text = read(file);
  writeFileSync(file, `\ufeff${text.replaceAll("\n", "\r\n")}`);
  expect(await install()).toEqual({ ok: true, file, result: "unchanged" });
  writeFileSync(file, "mine");
  expect(await skill(box, ["install"])).toMatchObject({ code: 1, stderr: expect.stringContaining("--force") });
  expect(read(file)).toBe("mine");
  expect((await install("--force")).result).toBe("updated");
  expect(read(file)).toBe(text);
});

test("--json escapes what a terminal would obey in a path", async () => {
  const output = join(tempDir(), "a\u202eb.md");
  const { stdout } = await skill(sandbox(), ["install", "--json", "--output", output]);
  expect(stdout).not.toContain("\u202e");
  expect(JSON.parse(stdout).file).toBe(output);
});

const RELEASED = read(ROOT, "tests/fixtures/release/skill.md");
const SHARED = ".agents/skills/issuecommand/SKILL.md";
const FORMER = ".gemini/skills/issuecommand/SKILL.md";
const TODAYS = read(ROOT, "src/cli/setup/skill.md");

test("OUR_VERSIONS ends with today's skill, so that a later version replaces it unasked", () => {
  expect(OUR_VERSIONS.at(-1)).toBe(fingerprint(TODAYS));
});

test.each([
  ["gemini", "user"],
  ["codex", "user"],
  ["gemini", "project"],
])("installing for %s in the %s scope makes one copy of the last release's two", async (client, scope) => {
  const box = sandbox();
  const cwd = tempDir();
  const place = scope === "user" ? box : { home: cwd };
  const [shared, former] = [put(place, SHARED, RELEASED), put(place, FORMER, RELEASED.replaceAll("\n", "\r\n"))];
  const { stdout } = await skill(box, ["install", "--client", client, "--scope", scope], { cwd });
  expect(stdout).toBe(`Replaced ${shared}.\nRemoved the earlier copy, ${former}.\n`);
  expect(read(shared)).toBe(TODAYS);
  expect(existsSync(join(former, ".."))).toBe(false);
});

test("an edited copy in Gemini's own folder is named, and --force sets it aside", async () => {
  const box = sandbox();
  const former = put(box, FORMER, "mine");
  expect((await skill(box, ["install", "--client", "gemini"])).stdout).toMatch(/edited\. Add --force.*conflict/);
  expect(read(former)).toBe("mine");
  await skill(box, ["install", "--client", "gemini", "--force"]);
  expect([existsSync(former), read(`${former}.old`)]).toEqual([false, "mine"]);
});

test("a copy that is linked, in the other scope, or Gemini's only one is not removed", async () => {
  const box = sandbox();
  const shared = put(box, SHARED, TODAYS);
  mkdirSync(join(box.home, ".gemini"));
  symlinkSync("../.agents/skills", join(box.home, ".gemini/skills"));
  await skill(box, ["install", "--client", "gemini"]);
  const { stdout } = await skill(box, ["install", "--client", "gemini", "--scope", "project"], { cwd: tempDir() });
  expect(stdout).toContain(`Gemini also finds ${shared}`);
  const own = put(box, `elsewhere/${FORMER}`, RELEASED);
  await skill(box, ["install", "--client", "codex"], { env: { GEMINI_CLI_HOME: join(box.home, "elsewhere") } });
  expect([read(shared), read(own)]).toEqual([TODAYS, RELEASED]);
});

test("the tools that the skill names exist, and its commands run as written", async () => {
  const box = sandbox(await githubWith(1));
  const { tools } = await (await stdioClient(box)).client.listTools();
  const rows = [...(await skill(box, ["print"])).stdout.matchAll(/\| `(\w+)` \((.*)\) \| `issuecommand (.*)`/g)];
  expect(rows).toHaveLength(6);
  const values = {
    NAME: "a",
    OUTCOME: "interrupted",
    "owner/name": REPO,
    "<issue>": `${REPO}#1`,
    "<status>": "in_progress",
    URL: `https://github.com/${REPO}/pull/9`,
  };
  for (const [, tool, fields, command] of rows) {
    const { properties } = tools.find(({ name }) => name === tool).inputSchema;
    expect(properties).toContainKeys(fields.match(/(?<=`)\w+(?=`)/g));
    const words = command.match(/[^\s[\]]+/g).map((word) => values[word] ?? word);
    const reply = await run(box, [...words, "--json"]);
    expect(reply).toMatchObject({ code: 0 });
    values["<claim_id>"] ??= JSON.parse(reply.stdout).claim_id;
  }
});

test.each([
  [["--help"], 0, "Usage: issuecommand skill"],
  [[], 1, "Say install or print"],
  [["install", "--scope", "team"], 1, "user or project"],
  [["install", "--client", "claude-desktop"], 1, "--output"],
  [["print", "--output", "a.md"], 1, "skill install"],
])("skill %j explains itself", async (args, exit, text) => {
  const { code, stdout, stderr } = await skill(sandbox(), args);
  expect(code).toBe(exit);
  expect(exit === 0 ? stdout : stderr).toContain(text);
});

test("generic has folders of its own, and all installs one copy in each folder, past an edited one", async () => {
  const box = sandbox();
  const cwd = tempDir();
  const install = async (...args) => {
    const { code, stdout } = await skill(box, ["install", "--json", "--client", ...args], { cwd });
    return { code, ...JSON.parse(stdout) };
  };
  const { file } = await install("Generic");
  expect(file).toBe(join(box.home, ".config/agents/skills/issuecommand/SKILL.md"));
  writeFileSync(file, "mine");
  const [user, project, misused] = await Promise.all([
    install("all"),
    install("all", "--scope", "project"),
    install("all", "--output", "x.md"),
  ]);
  expect(user).toMatchObject({ code: 1, ok: false, problems: [expect.stringContaining(file)] });
  expect([read(file), ...user.installed.map((each) => read(each.file))]).toEqual(["mine", ...Array(5).fill(TODAYS)]);
  expect([project.code, ...project.installed.map(({ clients }) => clients.join())]).toEqual([
    0,
    ...["claude-code", "cursor", "vscode", "codex,gemini,generic", "opencode"],
  ]);
  expect(read(cwd, SHARED)).toBe(TODAYS);
  expect(misused.message).toContain("--output");
});
