import { expect, test } from "bun:test";
import { wordArguments } from "../../src/cli/arguments.ts";
import { flagHelp } from "../../src/cli/flag-help.ts";
import { operationHelp, synopsisOf } from "../../src/cli/help.ts";
import { didYouMean } from "../../src/cli/suggest.ts";
import { outlineNamed } from "../../src/operations/catalogue/find-outline.ts";
import { OUTLINES } from "../../src/operations/catalogue/outlines.precomputed.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { runOnTerminal } from "../support/terminal.ts";
import { githubWith, REPO } from "../support/world.ts";

test.each([
  ["hold_issue acme/shop#2 waiting on legal", { issue: "acme/shop#2", reason: "waiting on legal" }],
  ["pause_granting deploy freeze", { reason: "deploy freeze" }],
  ['comment_on_issue 2 use {} here {"request_id":"r"}', { issue: "2", body: "use {} here", request_id: "r" }],
  ["create_issue Crash on {}", { title: "Crash on {}" }],
])("%p needs no quotes", async (line, given) => {
  const [name, ...words] = line.split(" ");
  expect(await wordArguments(outlineNamed(name), words)).toEqual(given);
});

test("a word too many is still refused, and an opposite is never suggested", async () => {
  await expect(wordArguments(outlineNamed("resume_issue"), ["2", "3"])).rejects.toThrow('"3" is neither');
  expect(didYouMean("unwatch", ["watch"])).toBe("");
});

test("help describes every flag, and calls required only what is", () => {
  const bare = OUTLINES.flatMap((operation) =>
    Object.keys(operation.schema.properties).filter((name) => /^(Required)?$/.test(flagHelp(name, operation))),
  );
  expect(bare).toEqual([]);
  const [hold, pause] = [outlineNamed("hold_issue"), outlineNamed("pause_granting")];
  expect([synopsisOf(hold), synopsisOf(pause)]).toEqual(["hold <issue> [reason]", "pause [reason]"]);
  expect(operationHelp(hold)).not.toContain("Required");
});

test("with two repos and no git remote, a refusal says what to type", async () => {
  const github = await githubWith(1);
  github.addRepo("acme/web");
  const box = sandbox(github);
  await serve(box);
  for (const [line, code, said] of [
    ["resume", 2, "<issue> is required"],
    ["unpark", 1, "unpark needs an <issue>"],
    [`unpark ${REPO}#1`, 0, ""],
    ["pin 4", 2, 'give owner/repo#4, as in "issuecommand pin acme/shop#4"'],
    ["list", 2, 'give owner/repo, as in "issuecommand list acme/shop"'],
    ["search is:opne", 2, '<query>: "is:opne" is unknown. Did you mean "is:open"?'],
    ["needs --kind reveiw", 2, 'Did you mean "review"?'],
    ["pause deploy freeze", 0, ""],
  ])
    expect(await run(box, line.split(" "))).toMatchObject({ code, stderr: expect.stringContaining(said) });
  const refused = await runOnTerminal(box, ["next", "--agent", "a"]);
  expect(refused.replace(/\s+/g, " ")).toMatch(/(just now|s ago): deploy freeze.*"issuecommand unpause"/);
  expect(await runOnTerminal(box, ["doctor"])).toMatch(/requests are left for another \d+[mh]/);
}, 60_000);

test.each([
  ["codex", true],
  ["gemini", true],
  ["opencode", true],
  ["claude-desktop", false],
])("setup %s --approve says whether it approved", async (client, isApproved) => {
  const { code, stdout } = await run(sandbox(), ["setup", client, "--approve"]);
  expect([code, stdout.includes("Its tools are approved there")]).toEqual([0, isApproved]);
});
