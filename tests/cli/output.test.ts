import { expect, test } from "bun:test";
import { statSync } from "node:fs";
import { join } from "node:path";
import { DIRECT, launch, run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";

const SHORT = ["show", `${REPO}#1`, "--json"];
const LONG = ["show", `${REPO}#2`, "--json"];

async function served() {
  const github = await githubWith(0);
  for (const count of [200, 20_000]) github.addIssue(REPO, { body: "日本語".repeat(count) });
  const box = sandbox(github);
  await serve(box);
  return box;
}

/** Its stdout is a file that takes only so many blocks, as on a disk that fills up. */
const withRoomFor = (blocks: number) => ({
  command: ["sh", "-c", `trap "" XFSZ; ulimit -f ${blocks}; exec "$@" > saved`, "sh", ...DIRECT],
});

test("output that a file has no room for is a failure, wherever it is cut", async () => {
  const box = await served();
  for (const [args, blocks] of [
    [["state", "export"], 0],
    [SHORT, 1],
    [LONG, 1],
  ]) {
    const { code, stderr } = await run(box, args, withRoomFor(blocks));
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^issuecommand: The output could not be written.*EFBIG/)]);
    expect(statSync(join(box.home, "saved")).size > 0).toBe(blocks > 0);
  }
});

test("a reader that has gone is no failure", async () => {
  const box = await served();
  for (const args of [SHORT, LONG]) {
    const running = launch(box, args);
    running.child.stdout.destroy();
    expect([await running.exited, running.stderr]).toEqual([0, ""]);
  }
});
