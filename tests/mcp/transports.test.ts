import { describe, expect, test } from "bun:test";
import { sandbox, serve, stdioClient } from "../support/processes.ts";
import { httpMcpClient, restCaller } from "../support/transports.ts";
import { githubWith, REPO } from "../support/world.ts";

const served = (connect) => async (box) => {
  await serve(box);
  return connect(box);
};

const TRANSPORTS = {
  stdio: stdioClient,
  "attached stdio": served(stdioClient),
  "/mcp": served((box) => httpMcpClient(`${box.url}/mcp`, { authorization: "Bearer the-key" })),
  "legacy SSE": served((box) => httpMcpClient(`${box.url}/sse`, { authorization: "Bearer the-key" })),
  REST: served((box) => ({ call: restCaller(box.api) })),
};

describe.each(Object.entries(TRANSPORTS))("over %s", (_, connect) => {
  test("every core operation behaves alike, from claim to close", async () => {
    const github = await githubWith(2);
    const { call } = await connect(sandbox(github, { API_KEY: "the-key" }));
    const reasonOf = async (name, args) => (await call(name, args)).reason;
    expect((await call("list_repos")).repos).toEqual([{ repo: REPO, open_issues: 2, ready: 2, claimed: 0 }]);
    const { claim_id } = await call("next_issue", { agent_id: " a ", repo: `git@github.com:${REPO}.git`, label: null });
    expect((await call("list_open_issues", { repo: REPO })).issues).toMatchObject([{ issue_number: 2, ready: true }]);
    expect((await call("get_issue_details", { repo: REPO, issue_number: "#1" })).issue.claim.agent_id).toBe("a");
    expect(await reasonOf("claim_issue", { agent_id: "b", issue: `${REPO}#1` })).toBe("already_claimed");
    expect(await reasonOf("claim_issue", { agent_id: "b", repo: REPO, issue_number: 4.5 })).toBe("invalid_input");
    expect(await reasonOf("update_claim_status", { claim_id, status: "closed" })).toBe("invalid_transition");
    expect(await reasonOf("release_issue", { claim_id, agent_id: "b" })).toBe("not_owner");
    await call("update_claim_status", { claim_id, status: "in-progress" });
    await call("update_claim_status", { claim_id, status: "pr_submitted", pr_url: "under review" });
    expect((await call("get_my_claims", { agent_id: "a" })).claims).toMatchObject([
      { claim_id, status: "pr_submitted" },
    ]);
    expect((await call("update_claim_status", { claim_id, status: "closed" })).issue_closed).toBe(true);
    expect(github.issue(REPO, 1).state).toBe("closed");
    const second = await call("claim_issue", { agent_id: 7, repo: REPO, issue_number: 2 });
    expect((await call("get_all_claims")).claims).toMatchObject([{ agent_id: "7" }]);
    expect((await call("release_issue", { claim_id: second.claim_id })).status).toBe("released");
    expect((await call("get_claim_history")).claims.map(({ status }) => status)).toEqual(["released", "closed"]);
    expect(await call("system_health")).toMatchObject({ status: "ok", total_claims: 2, active_claims: 0 });
  });
});

test("a client on /mcp carries on across a restart of the daemon", async () => {
  const box = sandbox(await githubWith(1));
  const daemon = await serve(box);
  const { call } = await httpMcpClient(`${box.url}/mcp`);
  const { claim_id } = await call("next_issue", { agent_id: "a" });
  await daemon.stop("SIGKILL");
  await serve(box);
  expect((await call("update_claim_status", { claim_id, status: "in_progress" })).ok).toBe(true);
});
