import { expect, test } from "bun:test";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { USUAL_ENGINE } from "../support/engine.ts";
import { launch, run, sandbox, serve, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";
import { githubWith, hostOn, REPO, world } from "../support/world.ts";

const ONE = { repo: REPO, issue_number: 1 };

test("a line that is too long is refused, and the host goes on", async () => {
  const { call } = await stdioClient(sandbox(await githubWith(1)));
  expect((await call("next_issue", { agent_id: "a".repeat(11 * 1024 * 1024) })).reason).toBe("too_large");
  expect((await call("next_issue", { agent_id: "a" })).issue_number).toBe(1);
});

test("deep arguments are refused on an attached copy, as over HTTP", async () => {
  const box = sandbox(await githubWith(1));
  await serve(box);
  const args = `{"agent_id":"a","repo":${"[".repeat(100_000)}${"]".repeat(100_000)}}`;
  const copy = launch(box, [], { stdin: "pipe" });
  copy.child.stdin.write(
    `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"next_issue","arguments":${args}}}\n`,
  );
  await until(() => copy.stdout.includes('"id":1'));
  expect(copy.stdout).toContain("too_large");
  expect((await fetch(`${box.url}/api/next`, { method: "POST", body: args })).status).toBe(413);
  expect((await box.api.get("/api/claims")).total).toBe(0);
});

test("with a proxy set, calls to this machine go direct and calls to GitHub go through it", async () => {
  const github = await githubWith(3);
  const proxied = new Set<string>();
  const proxy = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const { pathname, search } = new URL(request.url);
      proxied.add(request.headers.get("host"));
      return fetch(github.url + pathname + search, { headers: request.headers, proxy: false });
    },
  });
  onCleanup(() => proxy.stop(true));
  const box = sandbox(github, { HTTP_PROXY: proxy.url.origin, GITHUB_API_URL: "http://github.example" });
  await serve(box);
  const clients = [await stdioClient(box), await stdioClient(box, { env: { ISSUECOMMAND_URL: box.url } })];
  for (const { call } of clients) expect((await call("next_issue", { agent_id: "a" })).ok).toBe(true);
  expect((await run(box, ["next", "--agent", "a"])).code).toBe(0);
  expect([...proxied]).toEqual(["github.example"]);
});

test.each(["null", "None", " n/a ", "{}", {}])("%j as a body leaves the body alone", async (body) => {
  const { api, github } = await world(1);
  expect((await restCaller(api)("update_issue", { ...ONE, title: "New", body, labels: ["null"] })).ok).toBe(true);
  expect(github.issue(REPO, 1)).toMatchObject({ title: "New", body: "Body of issue 1", labels: [] });
});

test("MCP replies are bounded in bytes, and their pages add up to the whole", async () => {
  const thai = (count: number) => "ก".repeat(count);
  const labels = Array.from({ length: 50 }, (_, at) => thai(48) + at);
  const { api } = await world(0, { MAX_ATTEMPTS: "0" }, (github) => {
    for (let at = 0; at < 30; at++) github.addIssue(REPO, { title: thai(256), body: thai(30_000), labels });
  });
  const { call } = await httpMcpClient(`${api.url}/mcp?toolsets=all`);
  async function small(name: string, args: object) {
    const reply = await call(name, args);
    expect([name, reply.ok, Buffer.byteLength(JSON.stringify(reply)) <= 20_000]).toEqual([name, true, true]);
    return reply;
  }
  for (const _ of [1, 2, 3, 4]) {
    const { claim_id } = await small("claim_issue", { ...ONE, agent_id: thai(200) });
    await small("put_artifact", { claim_id, kind: "note", text: thai(30_000) });
    for (const phase of ["testing", "research", "testing"])
      await small("advance_workflow", { claim_id, phase, justification: thai(2_000), note: thai(2_000) });
    await small("update_claim_status", { claim_id, status: "pr_submitted", pr_url: thai(2_000) });
    await small("get_all_claims", {});
    await small("release_issue", { claim_id, reason: thai(2_000) });
  }
  await small("get_claim_history", {});
  await small("get_workflow_status", ONE);
  await small("get_artifacts", { ...ONE, name: "note" });
  await small("list_open_issues", { repo: REPO });
  await small("search_issues", { query: thai(3) });
  let body = "";
  for (let cursor = ""; cursor !== undefined; ) {
    const page = await small("get_issue_details", { ...ONE, cursor });
    [body, cursor] = [body + page.issue.body, page.next_cursor];
  }
  expect(body).toBe(thai(30_000));
});

test("two daemons with one claim label pass over each other's issues, and never over their own", async () => {
  const settings = { CLAIM_LABEL: "taken", GITHUB_WRITES_PER_MINUTE: "1000000" };
  const { api, github } = await world(2, settings);
  const other = (await hostOn(github, { ...settings, FRESHNESS_SECONDS: "0" })).api;
  const settled = () => until(async () => (await api.get("/api/health")).pending_writes === 0);
  const { claim_id } = await api.next("a");
  await settled();
  expect((await other.next("b")).issue_number).toBe(2);
  expect((await other.next("b")).skipped).toEqual({ claimed: 1, claimed_elsewhere: 1 });
  await other.release((await other.claim("b", REPO, 1)).claim_id);
  expect((await other.next("b")).skipped).toEqual({ claimed: 1, claimed_elsewhere: 1 });
  await api.post("/api/sync");
  await api.release(claim_id);
  for (const _ of ["while the label is coming off", "once it is off"]) {
    expect((await api.get(`/api/issues/${REPO}/1`)).issue.ready).toBe(true);
    await settled();
  }
  expect((await other.next("b")).issue_number).toBe(1);
});

test("a reader of events does not make the daemon keep what it has sent", async () => {
  const box = sandbox(await githubWith(1), { LOG_LEVEL: "info", ...USUAL_ENGINE });
  await serve(box);
  const megabytes = async () =>
    Number(/resident_memory_bytes (\d+)/.exec((await box.api.get("/api/metrics")).text)[1]) / 2 ** 20;
  const { claim_id } = await box.api.next("a");
  let sent = 0;
  const counting = new WritableStream({
    write: ({ length }) => {
      sent += length / 2 ** 20;
    },
  });
  (await fetch(`${box.url}/sse`)).body.pipeTo(counting).catch(() => undefined);
  const before = await megabytes();
  for (let beat = 0; beat < 2_000; beat++)
    await box.api.update(claim_id, "claimed", { note: `${beat}`.padEnd(2_000, "x") });
  await until(() => sent > 370);
  expect((await megabytes()) - before).toBeLessThan(250);
});
