import { expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { until } from "../support/api.ts";
import { LAUNCHER, launch, NODE, sandbox } from "../support/processes.ts";

test("the commands that the demo prints take an issue from claim to close, and it leaves nothing behind", async () => {
  const box = sandbox(undefined, { STATE_FILE_PATH: undefined });
  const demo = launch(box, ["demo"], { command: [NODE, LAUNCHER] });
  await until(() => demo.stdout.includes("Ctrl-C"));
  const script = demo.stdout.match(/^ {2}\S.*$/gm).join("\n");
  const output = await Bun.$`sh -c ${script}`.env(box.env).text();
  expect(output).toContain('"title":"Cart total ignores coupons"');
  expect(output).toContain('"status":"closed","issue_closed":true');
  expect(await box.api.get("/api/health")).toMatchObject({ status: "ok", total_claims: 1, problems: [] });
  expect(await demo.stop("SIGINT")).toBe(0);
  // .bun is the runtime's own cache of transpiled code.
  expect(readdirSync(box.home).filter((name) => name !== ".bun")).toEqual([]);
});

test("simulated agents work the demo's backlog over HTTP", async () => {
  const box = sandbox();
  const demo = launch(box, ["demo", "--agents", "3"]);
  await until(() => demo.stdout.includes(`The board: ${box.url}/`));
  await until(async () => (await box.api.get("/api/health")).active_agents === 3);
  expect(await demo.stop()).toBe(0);
});
