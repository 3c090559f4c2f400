import { expect, test } from "bun:test";
import { join } from "node:path";
import { LAUNCHER, NODE, run, sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";

/** Both tools want a newer Node than the project does, so Bun runs them. */
const tool = (name: string) => ({ command: [process.execPath, join(import.meta.dir, "node_modules", ".bin", name)] });

test.each(["server-initialize", "ping", "tools-list", "dns-rebinding-protection"])(
  "the conformance scenario %s passes",
  async (scenario) => {
    const box = sandbox(await githubWith(1));
    await serve(box);
    const result = await run(box, ["server", "--url", `${box.url}/mcp`, "--scenario", scenario], tool("conformance"));
    expect(result.stdout + result.stderr).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
    expect(result.code).toBe(0);
  },
);

async function claimThroughInspector(box, server: string[]) {
  const call = ["--method", "tools/call", "--tool-name", "claim_issue"];
  const args = ["--tool-arg", "agent_id=inspector", `repo=${REPO}`, "issue_number=2"];
  const result = await run(box, ["--cli", ...server, ...call, ...args], tool("mcp-inspector"));
  expect(result.code, result.stderr).toBe(0);
  const grant = JSON.parse(JSON.parse(result.stdout).content[0].text);
  expect(grant).toMatchObject({ ok: true, issue: `${REPO}#2` });
  return grant.claim_id;
}

test("the Inspector claims an issue over stdio", async () => {
  const box = sandbox(await githubWith(2));
  const env = Object.entries(box.env).flatMap(([name, value]) => ["-e", `${name}=${value}`]);
  const claimId = await claimThroughInspector(box, [NODE, LAUNCHER, ...env]);
  await serve(box);
  expect(await box.api.record(claimId)).toMatchObject({ agent_id: "inspector", status: "claimed" });
});

test("the Inspector claims an issue over HTTP, with a key", async () => {
  const box = sandbox(await githubWith(2), { API_KEY: "inspector-key" });
  await serve(box);
  const server = [`${box.url}/mcp`, "--header", "Authorization: Bearer inspector-key"];
  const claimId = await claimThroughInspector(box, server);
  expect(await box.api.record(claimId)).toMatchObject({ agent_id: "inspector", status: "claimed" });
});
