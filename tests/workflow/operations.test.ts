import { expect, test } from "bun:test";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startEmulator } from "../support/emulator.ts";
import { hostOnFolder } from "../support/folder.ts";
import { run, sandbox, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";
import { REPO, world } from "../support/world.ts";

const ONE = { repo: REPO, issue_number: 1 };
const PULL = { pr_title: "Apply coupons", pr_body: "They were read after the total." };

test("on the emulator, one agent files, a second plans, and a third opens the pull request that closes the issue", async () => {
  const github = await startEmulator();
  onCleanup(github.stop);
  const box = sandbox(github, {
    TOOLSETS: "all",
    PR_POLL_SECONDS: "0.1",
    MAX_ATTEMPTS: "1",
    GITHUB_WRITES_PER_MINUTE: "6000",
  });
  const [filer, planner, coder] = [await stdioClient(box), await stdioClient(box), await stdioClient(box)];
  await filer.call("create_issue", { repo: REPO, title: "Cart total ignores coupons" });

  const first = await planner.call("next_issue", { agent_id: "planner", phase: "selection" });
  await planner.call("update_issue", { issue: "ignores coupons", priority: "P1", type: "bug" });
  await planner.call("advance_workflow", { claim_id: first.claim_id });
  await planner.call("put_artifact", {
    claim_id: first.claim_id,
    kind: "plan",
    text: "Read coupons first.",
    publish: true,
  });
  const { branch } = await planner.call("advance_workflow", { claim_id: first.claim_id });
  await planner.call("release_issue", { claim_id: first.claim_id, reason: "Planned" });
  await github.rest("GET", `/repos/${REPO}/git/ref/heads/${branch}`);

  const { claim_id, ...grant } = await coder.call("next_issue", { agent_id: "coder", phase: "branch" });
  expect(grant).toMatchObject({
    priority: "P1",
    branch: "1-cart-total-ignores-coupons",
    hand_over: { agent_id: "planner", reason: "Planned" },
    artifacts: [{ kind: "plan", text: "Read coupons first." }],
  });
  expect(grant).not.toHaveProperty("previous_attempts");
  for (const more of [{}, {}, { tests_passed: true }]) await coder.call("advance_workflow", { claim_id, ...more });
  expect(await coder.call("advance_workflow", { claim_id, ...PULL })).toMatchObject({
    phase: "pr",
    status: "pr_submitted",
  });
  expect((await run(box, ["get-workflow-status", "1"])).stdout).toMatch(/phase +pr/);

  await github.rest("PUT", `/repos/${REPO}/pulls/2/merge`, {});
  await until(async () => (await github.issue(1)).state === "closed");
  expect([(await box.api.record(claim_id)).status, (await github.issue(1)).comments]).toEqual(["closed", 1]);
});

test("only the holder advances, a skip is recorded, and a retry opens no second pull request", async () => {
  const { api, github } = await world(1);
  const call = restCaller(api);
  const former = await api.next("former");
  await api.release(former.claim_id);
  const { claim_id } = await api.next("a");
  const skip = { claim_id, phase: "pr", justification: "A typo", branch: "fix/typo", request_id: "r", ...PULL };
  expect((await call("advance_workflow", { ...skip, claim_id: former.claim_id })).reason).toBe("claim_ended");
  expect((await call("advance_workflow", { ...skip, agent_id: "b" })).reason).toBe("not_owner");
  expect(await call("advance_workflow", { claim_id, phase: "pr" })).toMatchObject({
    reason: "gate_failed",
    missing: ["pr_title", "pr_body", "justification", "branch"],
  });

  github.fault({ kind: "fail_after_write" }, { when: ({ method }) => method === "POST", times: 1 });
  expect((await call("advance_workflow", skip)).reason).toBe("source_unavailable");
  for (const retry of [skip, { claim_id, request_id: "r" }])
    expect(await call("advance_workflow", retry)).toMatchObject({ phase: "pr", status: "pr_submitted" });
  expect([github.repo(REPO).issues.size, github.issue(REPO, 2).body]).toEqual([2, `${PULL.pr_body}\n\nCloses #1`]);
  expect((await call("get_workflow_status", ONE)).moves).toMatchObject([
    { justification: "A typo", skipped: ["research", "branch", "implementation", "testing", "commit"] },
  ]);
});

test("phases outlive a restart and divide the work, and only a finished phase is a hand-over", async () => {
  const { api, host, restart } = await world(3, { WORKFLOW: "pipeline", MAX_ATTEMPTS: "1" });
  const call = restCaller(api);
  const [done, dropped] = [await api.next("triager"), await api.next("triager")];
  for (const { claim_id } of [done, dropped])
    expect(await call("advance_workflow", { claim_id })).toMatchObject({
      status: "in_progress",
      phase: "triage_in_progress",
      next_needs: ["artifact:triage"],
    });
  await call("put_artifact", { ...ONE, agent_id: "triager", kind: "triage", text: "Real. ".repeat(5_000) });
  for (const phase of ["triage-review", "plan_needed"])
    await call("advance_workflow", { claim_id: done.claim_id, phase });
  for (const { claim_id } of [done, dropped]) await api.release(claim_id);
  await host.stop();

  const next = (await restart()).api;
  expect((await next.next("coder", { phase: "dev_needed" })).reason).toBe("no_ready_issue");
  expect((await next.next("coder", { phase: "coding" })).field).toBe("phase");
  expect(await next.next("planner", { phase: "plan_needed" })).toMatchObject({
    issue_number: 1,
    artifacts: [{ name: "triage" }],
    artifacts_truncated: true,
  });
  const plain = await next.next("plain");
  expect([plain.issue_number, "phase" in plain]).toEqual([3, false]);
  expect((await next.get("/api/analytics")).phases).toEqual({ plan_needed: 1, triage_in_progress: 1 });
  expect(JSON.stringify(await next.get("/api/board"))).toContain('"phase":"plan_needed"');
});

test("artifacts are listed, read whole, moved and removed, and are the holder's while it holds", async () => {
  const { api } = await world(2);
  const { call } = await httpMcpClient(`${api.url}/mcp?toolsets=workflow`);
  const put = (more) => call("put_artifact", { ...ONE, ...more });
  const long = `See docs/a.md, not old/docs/a.md or docs/a.md.bak. ${"x".repeat(30_000)}`;
  for (const name of ["caching", "locks"]) await put({ kind: "research_topic", name });
  await put({ kind: "research", path: "docs/a.md", covers: "caching" });
  await put({ issue_number: 2, kind: "note", text: long });
  expect([(await put({ kind: "poem", text: "x" })).field, (await put({ kind: "note" })).field]).toEqual([
    "kind",
    "text",
  ]);
  expect((await call("get_artifacts", { ...ONE, uncovered: true })).artifacts).toMatchObject([{ name: "locks" }]);

  expect((await call("move_artifact", { repo: REPO, from: "docs/a.md", to: "$&.md" })).updated).toBe(2);
  const read = (cursor?) => call("get_artifacts", { repo: REPO, issue_number: 2, name: "note", cursor });
  const start = await read();
  expect(start.artifact.text + (await read(start.next_cursor)).artifact.text).toBe(
    long.replace("docs/a.md", () => "$&.md"),
  );

  const { claim_id } = await api.claim("a", REPO, 1);
  expect((await call("remove_artifact", { ...ONE, kind: "research", agent_id: "b" })).reason).toBe("not_owner");
  expect((await call("remove_artifact", { claim_id, kind: "research" })).removed).toBe(true);
  await api.release(claim_id);
  expect((await call("put_artifact", { claim_id, kind: "note", text: "late" })).reason).toBe("claim_ended");
  expect((await call("get_artifacts", ONE)).total).toBe(2);
});

test("a batch is one claim at a time, goes on after a merge, and survives a restart", async () => {
  const { api, github, host, restart } = await world(4, {}, (github) =>
    github.editIssue(REPO, 1, { labels: ["docs"] }),
  );
  const agent = { agent_id: "a" };
  const first = await api.post("/api/batches", { ...agent, count: 2, exclude_type: "docs" });
  expect(first).toMatchObject({ issue_number: 2, batch: { position: 1, size: 2 } });
  await api.update(first.claim_id, "in_progress");
  await api.update(first.claim_id, "pr_submitted", { pr_url: `${REPO}#${github.addPull(REPO).number}` });
  expect(await api.post("/api/batches/continue", agent)).toMatchObject({
    reason: "pr_not_merged",
    claim_id: first.claim_id,
  });
  await host.stop();

  const next = (await restart()).api;
  await next.get("/api/repos");
  github.mergePull(REPO, 5);
  const goOn = (request_id) => next.post("/api/batches/continue", { ...agent, request_id });
  const second = await goOn("r");
  expect([second.issue_number, (await goOn("r")).claim_id]).toEqual([3, second.claim_id]);
  await next.finish(second.claim_id);
  expect((await next.post("/api/batches", { ...agent, count: 1, repo: "acme/typo" })).reason).toBe("repo_not_found");
  expect(await goOn("s")).toMatchObject({ batch_complete: true });
});

test("going round in circles is an attempt, and a closed pull request can be replaced", async () => {
  const { api, github } = await world(1, { MAX_ATTEMPTS: "1" });
  const advance = (claim_id, phase, more = {}) =>
    restCaller(api)("advance_workflow", { claim_id, phase, justification: "A typo", ...more });
  const first = await api.next("a");
  await advance(first.claim_id, "branch");
  await advance(first.claim_id, "pr", PULL);
  github.closeIssue(REPO, 2);
  await api.post("/api/sync");
  expect(await advance(first.claim_id, "pr", PULL)).toMatchObject({
    status: "pr_submitted",
    pr_url: expect.stringMatching(/pull\/3$/),
  });
  await api.release(first.claim_id);

  const second = await api.next("a");
  expect([second.hand_over.pr_url, github.repo(REPO).branches]).toEqual([
    expect.stringMatching(/pull\/3$/),
    ["main", "1-issue-1"],
  ]);
  await advance(second.claim_id, "testing");
  await advance(second.claim_id, "pr", PULL);
  await api.release(second.claim_id);
  expect((await api.next("a")).skipped).toEqual({ parked: 1 });
});

test("in a folder the pull request is the agent's to open", async () => {
  const { api } = await hostOnFolder(["---\ntitle: x\n---\n"]);
  const skip = { claim_id: (await api.next("a")).claim_id, phase: "pr", justification: "A typo", ...PULL };
  expect((await restCaller(api)("advance_workflow", skip)).missing).toEqual(["pr_url"]);
  expect((await restCaller(api)("advance_workflow", { ...skip, pr_url: "a branch" })).status).toBe("pr_submitted");
});

test("every toolset fits 24,000 bytes, and phase, resources and prompts come only with workflow", async () => {
  const { api } = await world(1);
  const [core, all] = [
    (await httpMcpClient(`${api.url}/mcp`)).client,
    (await httpMcpClient(`${api.url}/mcp?toolsets=all`)).client,
  ];
  expect(Buffer.byteLength(JSON.stringify(await all.listTools()))).toBeLessThanOrEqual(24_000);
  const hasPhase = async (client) => "phase" in (await client.listTools()).tools[0].inputSchema.properties;
  expect([await hasPhase(core), await hasPhase(all), core.getServerCapabilities()]).toEqual([
    false,
    true,
    { tools: {} },
  ]);

  const read = async (uri) => JSON.parse((await all.readResource({ uri })).contents[0].text);
  expect([
    (await read("issuecommand://repos")).total,
    (await read(`issuecommand://issues/${REPO}/1`)).issue.title,
  ]).toEqual([1, "Issue 1"]);
  await expect(read(`issuecommand://issues/${REPO}/9`)).rejects.toThrow("There is no");
  expect((await all.listPrompts()).prompts.map(({ name }) => name)).toEqual([
    "work_issue",
    "groom_issue",
    "plan_feature",
  ]);
  expect((await all.getPrompt({ name: "work_issue", arguments: { issue: "#7" } })).messages[0].content.text).toContain(
    'claim_issue with issue "#7"',
  );
});
