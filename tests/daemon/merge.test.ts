import { expect, test } from "bun:test";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startEmulator } from "../support/emulator.ts";
import { sandbox, serve, stdioClient } from "../support/processes.ts";

test.each([
  ["polling", { PR_POLL_SECONDS: "0.1" }],
  ["webhook", { PR_POLL_SECONDS: "3600", GITHUB_WEBHOOK_SECRET: "a-webhook-secret" }],
])("on the emulator, a silent agent's merge closes its claim and issue by %s alone", async (_, settings) => {
  const github = await startEmulator();
  onCleanup(github.stop);
  const repo = `/repos/${github.repo}`;
  await github.addIssue({ title: "Cart total ignores coupons" });
  const box = sandbox(github, settings);
  await serve(box);
  if (settings.GITHUB_WEBHOOK_SECRET) {
    const config = {
      url: `${box.url}/api/webhooks/github`,
      content_type: "json",
      secret: settings.GITHUB_WEBHOOK_SECRET,
    };
    await github.rest("POST", `${repo}/hooks`, { config, events: ["pull_request"] });
  }

  const agent = await stdioClient(box);
  const { claim_id } = await agent.call("next_issue", { agent_id: "a" });
  const pull = await github.rest("POST", `${repo}/pulls`, { title: "Apply coupons", head: "coupons", base: "main" });
  await agent.call("update_claim_status", { claim_id, status: "in_progress" });
  expect(await agent.call("update_claim_status", { claim_id, status: "pr_submitted", pr_url: pull.html_url })).toEqual({
    ok: true,
    claim_id,
    status: "pr_submitted",
  });
  await agent.client.close();

  await github.rest("PUT", `${repo}/pulls/${pull.number}/merge`, {});
  await until(async () => (await github.issue(1)).state === "closed");
  const { status_history } = await box.api.record(claim_id);
  expect(status_history.slice(-2).map(({ status }) => status)).toEqual(["pr_merged", "closed"]);
});
