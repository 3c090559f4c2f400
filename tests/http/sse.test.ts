import { expect, test } from "bun:test";
import { connect } from "node:net";
import { until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { REPO, world } from "../support/world.ts";

test("a stream filters by repo and agent", async () => {
  const { api } = await world(2);
  const [mine, inRepo, elsewhere] = [
    await api.watch("?agent_id=b"),
    await api.watch("?repo=ACME/shop"),
    await api.watch("?repo=a/b"),
  ];
  await api.next("a");
  await api.next("b");
  await Promise.all([mine.count(1), inRepo.count(2)]);
  expect(mine.events).toMatchObject([{ id: 2, data: { type: "claim.created", claim: { agent_id: "b", repo: REPO } } }]);
  expect(elsewhere.events).toEqual([]);
});

test("Last-Event-ID replays what was missed, or resets, and ids keep rising across a restart", async () => {
  const { api, host, restart } = await world(4);
  for (const agent of ["a", "b", "c"]) await api.next(agent);
  const resumed = await api.watch("", { "last-event-id": "1" });
  await resumed.count(2);
  expect(resumed.events.map(({ id }) => id)).toEqual([2, 3]);
  await host.stop();
  const again = (await restart()).api;
  const [current, behind] = [
    await again.watch("", { "last-event-id": "3" }),
    await again.watch("", { "last-event-id": "1" }),
  ];
  await again.next("d");
  await Promise.all([current.count(1), behind.count(2)]);
  expect(current.events.map(({ id }) => id)).toEqual([4]);
  expect(behind.events.map(({ event }) => event)).toEqual(["reset", "claim.created"]);
});

test("a reader that stops reading is dropped, and the others miss nothing", async () => {
  const { api, host, clock } = await world(1);
  const stalled = connect(host.http.port, "127.0.0.1");
  onCleanup(() => stalled.destroy());
  stalled.on("error", () => undefined).write("GET /sse HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n");
  await new Promise((resolve) => stalled.once("data", () => resolve(stalled.pause())));
  const reader = await api.watch();
  const record = await api.record((await api.next("a")).claim_id);
  const { events } = host.services.store.state;
  for (let round = 1; round <= 30; round++) {
    for (let n = 0; n < 1_000; n++)
      events.publish("claim.updated", record.claimed_at, { ...record, pr_url: "x".repeat(500) });
    await reader.count(round * 1_000 + 1);
  }
  await clock.advance(10_000);
  let tail = "";
  stalled
    .on("data", (bytes) => {
      tail = (tail + bytes).slice(-2_000);
    })
    .resume();
  await until(() => stalled.destroyed || tail.endsWith("\r\n0\r\n\r\n"));
  expect(tail).not.toContain("id: 30001");
  expect(reader.events.every(({ id }, index) => id === index + 1)).toBe(true);
});
