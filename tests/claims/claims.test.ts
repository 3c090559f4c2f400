import { expect, test } from "bun:test";
import { CLAIM_STATUSES } from "../../src/claims/claim.ts";
import { until } from "../support/api.ts";
import { REPO, world } from "../support/world.ts";

const PATH = ["claimed", "in_progress", "pr_submitted", "pr_merged", "closed"];
const ACCEPTED = {
  claimed: ["claimed", "in_progress"],
  in_progress: ["in_progress", "pr_submitted"],
  pr_submitted: ["in_progress", "pr_submitted", "pr_merged", "closed"],
  pr_merged: ["pr_merged", "closed"],
  closed: ["pr_merged", "closed"],
  released: [],
};
const rows = [
  ...Object.keys(ACCEPTED).map((from) => [from, "fresh"]),
  ...PATH.slice(0, 4).map((from) => [from, "stale"]),
];

test.each(rows)("every move from %s (%s)", async (from, age) => {
  const { api, clock } = await world(7, { CLAIM_TIMEOUT_MINUTES: "0.01", AUTO_CLOSE_ISSUES: "false" });
  const ids = [];
  for (const _ of CLAIM_STATUSES) {
    const { claim_id } = await api.next("bot");
    for (const status of PATH.slice(0, PATH.indexOf(from) + 1)) await api.update(claim_id, status, { pr_url: "pr" });
    if (from === "released") await api.release(claim_id);
    ids.push(claim_id);
  }
  if (age === "stale") {
    clock.jump(600);
    await clock.advance(150);
    await until(async () => (await api.get("/api/claims?status=stale")).total === ids.length);
  }
  const over = from === "closed" || from === "released";
  for (const [index, to] of CLAIM_STATUSES.entries()) {
    const reply = await api.update(ids[index], to, { pr_url: "pr" });
    const { status } = await api.record(ids[index]);
    if (age === "stale" && to === "stale") expect([reply.ok, status]).toEqual([true, from]);
    else if (ACCEPTED[from].includes(to)) expect([reply.ok, status]).toEqual([true, over ? from : to]);
    else if (over) expect([reply.reason, status]).toEqual(["claim_ended", from]);
    else {
      expect([reply.reason, status]).toEqual(["invalid_transition", age === "stale" ? "stale" : from]);
      expect(reply.allowed.sort()).toEqual(ACCEPTED[from].toSorted());
    }
  }
});

test("a heartbeat moves last_updated, and adds to a bounded history only with a note", async () => {
  const { api, clock } = await world(1);
  const { claim_id } = await api.next("bot");
  clock.jump(5000);
  await api.update(claim_id, "claimed");
  const record = await api.record(claim_id);
  expect([Date.parse(record.last_updated), record.status_history.length]).toEqual([clock.now(), 1]);
  for (let beat = 1; beat <= 101; beat++) await api.update(claim_id, "claimed", { note: `beat ${beat}` });
  const notes = (await api.record(claim_id)).status_history.map((entry) => entry.note);
  expect([notes.length, notes[0], notes.at(-1)]).toEqual([100, undefined, "beat 101"]);
});

test("repeats and refusals change nothing and send no event", async () => {
  const { api } = await world(1);
  const watcher = await api.watch();
  const { claim_id } = await api.claim("a", REPO, 1);
  expect(await api.claim("a", "ACME/Shop", 1)).toMatchObject({ claim_id, already_yours: true });
  const lost = await api.claim("b", REPO, 1);
  expect(lost).toMatchObject({ reason: "already_claimed", owner_agent_id: "a" });
  expect(JSON.stringify(lost)).not.toContain(claim_id);
  expect((await api.update(claim_id, "in_progress", { agent_id: "b" })).reason).toBe("not_owner");
  expect((await api.release(claim_id, { agent_id: "b" })).reason).toBe("not_owner");
  await api.update(claim_id, "in_progress");
  expect((await api.update(claim_id, "pr_submitted")).reason).toBe("invalid_input");
  for (const reply of await Promise.all([api.release(claim_id), api.release(claim_id)])) expect(reply.ok).toBe(true);
  const second = await api.claim("b", REPO, 1);
  await api.finish(second.claim_id);
  expect((await api.release(second.claim_id)).reason).toBe("claim_ended");
  await watcher.count(7);
  const types = ["created", "updated", "released", "created", "updated", "updated", "closed"];
  expect(watcher.events.map(({ event }) => event)).toEqual(types.map((type) => `claim.${type}`));
  const page = await api.get("/api/history?limit=1");
  expect(page).toMatchObject({ total: 2, claims: [{ agent_id: "b" }] });
  expect((await api.get(`/api/history?cursor=${page.next_cursor}`)).claims).toMatchObject([{ claim_id }]);
  expect((await api.get("/api/history?agent_id=a&repo=ACME/shop&issue_number=1")).claims).toMatchObject([{ claim_id }]);
});

test("a request_id gets one grant: at once, after a restart, and for 24 hours", async () => {
  const { api, host, restart, clock } = await world(5);
  const request = { request_id: "r1" };
  const grants = await Promise.all(Array.from({ length: 20 }, () => api.next("a", request)));
  const { claim_id } = grants[0];
  expect(new Set(grants.map((grant) => grant.claim_id)).size).toBe(1);
  expect((await api.next("b", request)).issue_number).toBe(2);
  await host.stop();
  const again = (await restart()).api;
  expect((await again.next("a", request)).claim_id).toBe(claim_id);
  await again.release(claim_id);
  clock.jump(24 * 3_600_000 - 1);
  expect((await again.next("a", request)).reason).toBe("claim_ended");
  clock.jump(1);
  const fresh = await again.next("a", request);
  expect([fresh.ok, fresh.claim_id === claim_id]).toEqual([true, false]);
});
