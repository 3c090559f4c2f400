import { expect, test } from "bun:test";
import { createHmac } from "node:crypto";
import { api as apiAt } from "../support/api.ts";
import { REPO, world } from "../support/world.ts";
import { offered } from "../sync/setup.ts";

const SECRET = "a-webhook-secret";
const SETTINGS = { GITHUB_WEBHOOK_SECRET: SECRET, API_KEY: "the-admin-key", FRESHNESS_SECONDS: "3600" };

function deliver({ url }, event: string, fields: object, secret = SECRET) {
  const body = { repository: { full_name: REPO }, ...fields };
  const signature = `sha256=${createHmac("sha256", secret).update(JSON.stringify(body)).digest("hex")}`;
  return apiAt(url, { "x-github-event": event, "x-hub-signature-256": signature }).post("/api/webhooks/github", body);
}

test("a delivery needs its signature, and no key", async () => {
  const { api, github } = await world(1, SETTINGS);
  github.addIssue(REPO);
  expect((await deliver(api, "issues", { issue: { number: 2 } }, "another")).http).toBe(401);
  expect((await api.post("/api/webhooks/github", {})).http).toBe(401);
  expect(await offered(api)).toEqual([1]);
  expect((await deliver(api, "issues", { issue: { number: 2 } })).http).toBe(200);
  expect(await offered(api)).toEqual([1, 2]);
  expect((await deliver((await world(1)).api, "ping", {}, "")).http).toBe(401);
});

test("a late or repeated delivery does no harm", async () => {
  const { api } = await world(1, SETTINGS);
  const { claim_id } = await api.next("a");
  for (const _ of [1, 2]) await deliver(api, "issues", { action: "closed", issue: { number: 1, state: "closed" } });
  expect((await api.record(claim_id)).status).toBe("claimed");
});

test("dependencies, reviews and checks come in at once", async () => {
  const { api, github } = await world(3, SETTINGS, (github) => github.addPull(REPO));
  github.block(github.issue(REPO, 1), github.issue(REPO, 3));
  await deliver(api, "issue_dependencies", { blocked_issue: { number: 1 }, blocking_issue: { number: 3 } });
  const { claim_id, issue_number } = await api.next("a");
  expect(issue_number).toBe(3);

  await api.update(claim_id, "in_progress");
  await api.update(claim_id, "pr_submitted", { pr_url: `${REPO}#4` });
  github.editIssue(REPO, 4, { reviews: [["one", "CHANGES_REQUESTED"]] });
  await deliver(api, "pull_request_review", { pull_request: { number: 4 } });
  expect((await api.record(claim_id)).attention).toEqual(["changes_requested"]);
  github.editIssue(REPO, 4, { reviews: [], statuses: [["ci", "failure"]] });
  await deliver(api, "status", { sha: "sha4" });
  expect((await api.record(claim_id)).attention).toEqual(["checks_failing"]);
});
