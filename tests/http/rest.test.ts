import { expect, test } from "bun:test";
import { api } from "../support/api.ts";
import { REPO, world } from "../support/world.ts";

test("API_KEY is needed everywhere but /healthz, in either header", async () => {
  const { host } = await world(0, { API_KEY: "the-admin-key" });
  const statusOf = async (path, headers?) => (await fetch(host.http.url + path, { headers })).status;
  expect(await statusOf("/healthz")).toBe(200);
  for (const path of ["/api/health", "/sse", "/api/nothing"]) expect(await statusOf(path)).toBe(401);
  expect(await statusOf("/api/health", { authorization: "Bearer the-admin-ke" })).toBe(401);
  expect(await statusOf("/api/health", { authorization: "bearer the-admin-key" })).toBe(200);
  expect(await statusOf("/api/health", { "x-api-key": "the-admin-key" })).toBe(200);
});

test("every answer is JSON with its status, whatever went wrong", async () => {
  const { api } = await world(1);
  const raw = async (body) => (await fetch(`${api.url}/api/next`, { method: "POST", body })).json();
  const replies = [
    await api.get("/nothing"),
    await api.send("PUT", "/api/claims"),
    await api.claim("a", REPO, 1),
    await api.claim("a", REPO, 1),
    await api.claim("b", REPO, 1),
    await api.claim("b", REPO, 9),
    await api.claim("b", "acme/none", 1),
    await api.get(`/api/repos/${REPO}/issues?cursor=nonsense`),
    await api.next("b", { label: "x".repeat(2_000_000) }),
  ];
  expect(replies.map((reply) => [reply.http, reply.reason])).toEqual([
    [404, "not_found"],
    [405, "method_not_allowed"],
    [201, undefined],
    [200, undefined],
    [409, "already_claimed"],
    [404, "issue_not_found"],
    [404, "repo_not_found"],
    [400, "invalid_input"],
    [413, "too_large"],
  ]);
  for (const body of ["{", "[]", "null"])
    expect(await raw(body)).toMatchObject({ reason: "invalid_input", field: "body" });
});

test("Idempotency-Key stands for request_id", async () => {
  const keyed = api((await world(2)).api.url, { "idempotency-key": "k1" });
  expect(await keyed.next("a")).toEqual(await keyed.next("a"));
});

test("issues are listed in the order of next_issue: priority, then oldest, filtered in any letter case", async () => {
  const { api } = await world(2, {}, (github) => {
    github.addIssue(REPO, { title: "Low", labels: ["P3", "Bug"] });
    github.addIssue(REPO, { title: "Urgent", labels: ["priority: critical", "bug", "ui"], milestone: "Spring" });
  });
  const listed = async (query = "") =>
    (await api.get(`/api/repos/${REPO}/issues${query}`)).issues.map((issue) => issue.issue_number);
  expect(await listed()).toEqual([4, 1, 2, 3]);
  expect(await listed("?label=BUG")).toEqual([4, 3]);
  expect(await listed("?label=bug,%20UI&milestone=spring")).toEqual([4]);
  expect((await api.next("a")).issue_number).toBe(4);
  expect(await listed("?label=BUG")).toEqual([3]);
  expect(await api.next("a", { label: "ui" })).toMatchObject({ reason: "no_ready_issue", skipped: { claimed: 1 } });
  expect((await api.get("/api/repos")).repos).toEqual([{ repo: REPO, open_issues: 4, ready: 3, claimed: 1 }]);
});
