import { expect, test } from "bun:test";
import { onCleanup } from "../support/cleanup.ts";
import { startEmulator } from "../support/emulator.ts";
import { LAUNCHER, NODE, sandbox, stdioClient } from "../support/processes.ts";
import { githubWith, REPO } from "../support/world.ts";

test("an agent takes an emulator's issue from claim to close, and a watcher sees each step after a silence", async () => {
  const github = await startEmulator();
  onCleanup(github.stop);
  await github.addIssue({ title: "Tidy the footer" });
  await github.addIssue({ title: "Cart total ignores coupons", body: "See the cart.", labels: ["P0"] });
  // From the sources, as at a user's first start.
  const box = sandbox(github, { NODE_DISABLE_COMPILE_CACHE: "1" });
  const { call } = await stdioClient(box, { command: [NODE, LAUNCHER] });
  expect((await call("list_repos")).repos).toEqual([{ repo: REPO, open_issues: 2, ready: 2, claimed: 0 }]);
  const watcher = await box.api.watch();
  const grant = await call("next_issue", { agent_id: "agent-1" });
  expect(grant).toMatchObject({ issue: "acme/shop#2", priority: "P0", body: "See the cart.", status: "claimed" });
  const { claim_id } = grant;
  expect((await box.api.update(claim_id, "in_progress")).status).toBe("in_progress");
  // Real time, because the idle timeout that this outlasts is Bun's own.
  await Bun.sleep(15_000);
  await call("update_claim_status", { claim_id, status: "pr_submitted", pr_url: "a branch under review" });
  expect(await call("update_claim_status", { claim_id, status: "closed" })).toEqual({
    ok: true,
    claim_id,
    status: "closed",
    issue_closed: true,
  });
  expect((await github.issue(2)).state).toBe("closed");
  await watcher.count(4);
  expect(watcher.events.map(({ id, event, data }) => [id, event, data.claim.status])).toEqual([
    [1, "claim.created", "claimed"],
    [2, "claim.updated", "in_progress"],
    [3, "claim.updated", "pr_submitted"],
    [4, "claim.closed", "closed"],
  ]);
});

/** Calls an operation 200 times at once, half over stdio and half over HTTP. */
async function race(issues: number, name: string, path: string, argsOf: (n: number) => object) {
  const box = sandbox(await githubWith(issues));
  const { call } = await stdioClient(box);
  await call("list_repos");
  const calls = Array.from({ length: 200 }, (_, n) => {
    const args = { agent_id: `agent-${n}`, ...argsOf(n) };
    return n % 2 ? call(name, args) : box.api.post(path, args);
  });
  const replies = await Promise.all(calls);
  return { won: replies.filter((reply) => reply.ok), lost: replies.filter((reply) => !reply.ok), box };
}

test("of 200 callers who race for one issue, in any letter case, exactly one wins", async () => {
  const spell = (n) => ({ repo: n % 3 ? "acme/shop" : "Acme/SHOP", issue_number: 1 });
  const { won, lost, box } = await race(1, "claim_issue", "/api/claims", spell);
  expect(won).toHaveLength(1);
  const holder = await box.api.record(won[0].claim_id);
  expect(holder.repo).toBe(REPO);
  for (const reply of lost) expect(reply).toMatchObject({ reason: "already_claimed", owner_agent_id: holder.agent_id });
  expect(JSON.stringify(lost)).not.toContain(holder.claim_id);
});

test("200 callers who race next_issue over 50 issues get 50 distinct grants", async () => {
  const { won, lost } = await race(50, "next_issue", "/api/next", (n) => (n % 3 ? { repo: REPO } : {}));
  expect(new Set(won.map((grant) => grant.issue)).size).toBe(50);
  expect(lost.map((reply) => reply.reason)).toEqual(Array(150).fill("no_ready_issue"));
});
