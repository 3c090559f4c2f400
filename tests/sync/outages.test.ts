import { expect, test } from "bun:test";
import { until } from "../support/api.ts";
import { REPO, world } from "../support/world.ts";
import { advanceUntil, DOWN, outboxEmpty } from "./setup.ts";

const healthy = (api) => async () => (await api.get("/api/health")).status === "ok";

test("with GitHub hanging, a grant and a close are each answered within three seconds", async () => {
  const { api, github, clock } = await world(2);
  github.fault({ kind: "hang" });
  async function inThreeSeconds(call) {
    const before = github.requests.length;
    const reply = call();
    await until(() => github.requests.length > before);
    await Bun.sleep(20);
    await clock.advance(2999);
    return reply;
  }
  await clock.advance(6000);
  const grant = await inThreeSeconds(() => api.claim("a", REPO, 1));
  expect(grant.warnings).toHaveLength(1);
  const closed = await inThreeSeconds(() => api.finish(grant.claim_id));
  expect(closed).toMatchObject({ status: "closed", issue_closed: false, warnings: [expect.any(String)] });
});

test.each([DOWN, { kind: "bad_token" }])("health recovers from %j with no caller's help", async (fault) => {
  const { api, github, clock } = await world(1);
  github.fault(fault);
  await clock.advance(6000);
  await api.next("a");
  expect((await api.get("/api/health")).status).toBe("degraded");
  github.clearFaults();
  const clearedAt = clock.now();
  await advanceUntil(clock, healthy(api));
  expect(clock.now() - clearedAt).toBeLessThan(60_000);
});

test.each([
  { kind: "primary_rate_limit", resetInSeconds: 120 },
  { kind: "secondary_rate_limit", retryAfterSeconds: 120 },
])("after %j nothing is sent before the time named", async (fault) => {
  const { api, github, clock } = await world(2);
  await clock.advance(6000);
  github.fault(fault, { times: 1 });
  const grant = await api.next("a");
  const [before, named] = [github.requests.length, clock.now() + 120_000];
  expect((await api.finish(grant.claim_id)).issue_closed).toBe(false);
  await clock.advance(60_000);
  expect((await api.post("/api/sync")).reason).toBe("source_unavailable");
  expect((await api.next("b")).issue_number).toBe(2);
  await advanceUntil(clock, outboxEmpty(api), 5000);
  await advanceUntil(clock, healthy(api), 2000);
  expect(github.requests[before].time).toBeGreaterThanOrEqual(named);
  expect(github.writes).toHaveLength(1);
});
