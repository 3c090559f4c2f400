import { expect, spyOn, test } from "bun:test";
import { MAX_REPLY_BYTES } from "../../../src/sources/github/api/reply-body.ts";
import { DEADLINE_MS, MAX_BACKGROUND_IN_FLIGHT, MAX_IN_FLIGHT } from "../../../src/sources/github/api/slots.ts";
import { FIRST_PAUSE_MS } from "../../../src/sources/github/api/token-pause.ts";
import { isoTime } from "../../../src/util/clock.ts";
import { onCleanup } from "../../support/cleanup.ts";
import { failureOf, list, range, setUp, sourceOn, until } from "./setup.ts";

test.each([
  [{ kind: "status", status: 503 }, "unavailable", "GitHub is down"],
  [{ kind: "cut_off" }, "unavailable", "no usable reply"],
  [{ kind: "bad_token" }, "unauthorized", "GITHUB_TOKEN"],
] as const)("%j is tried once and is a problem until a request succeeds", async (fault, expected, words) => {
  const { github, clock, source, repo } = await setUp({ issues: 1 });
  github.fault(fault, { times: 1 });
  expect((await failureOf(source.readIssue(repo, 1))).fault).toBe(expected);
  expect(github.requests).toMatchObject([{ headers: { "x-github-api-version": "2022-11-28" } }]);
  expect(source.status().problems).toEqual([expect.stringContaining(words)]);
  if (expected === "unauthorized") await clock.advance(FIRST_PAUSE_MS);
  await source.readIssue(repo, 1);
  expect(source.status()).toMatchObject({ problems: [], quota: { limit: 5000, remaining: github.quota.remaining() } });
});

test("hanging requests and those queued behind them end at the deadline", async () => {
  const { github, clock, source, repo } = await setUp();
  github.fault({ kind: "hang" });
  const failures = Promise.all(range(1, 40).map((number) => failureOf(source.readIssue(repo, number))));
  await until(() => github.requests.length === MAX_IN_FLIGHT);
  await clock.advance(DEADLINE_MS);
  expect((await failures).filter(({ message }) => message.includes("timing out"))).toHaveLength(40);
  expect(source.status().problems).toEqual([expect.stringContaining("timing out")]);
});

test("closing abandons requests in flight and sends no more", async () => {
  const { github, source, repo } = await setUp();
  const hang = github.fault({ kind: "hang" });
  const failure = failureOf(source.readIssue(repo, 1));
  await hang.reached;
  source.close();
  expect((await failure).fault).toBe("unavailable");
  await failureOf(source.readIssue(repo, 1));
  expect(github.requests).toHaveLength(1);
});

test.each([
  [{ kind: "primary_rate_limit", resetInSeconds: 1200 }, 1_200_000],
  [{ kind: "secondary_rate_limit", retryAfterSeconds: 90 }, 90_000],
  [{ kind: "status", status: 429 }, 60_000],
] as const)("after %j nothing is sent for %i ms, whatever GitHub's clock says", async (fault, waitMs) => {
  const fake = { clock: { now: () => Date.parse("2020-01-01") } };
  const { github, clock, source, repo } = await setUp({ issues: 1, fake });
  github.fault(fault, { times: 1 });
  const limited = { fault: "rate_limited", retryAt: clock.now() + waitMs };
  expect(await failureOf(source.readIssue(repo, 1))).toMatchObject(limited);
  await clock.advance(waitMs - 1);
  expect(await failureOf(source.listRepos())).toMatchObject(limited);
  expect(await failureOf(source.closeIssue(repo, 1))).toMatchObject(limited);
  expect(source.status().problems).toEqual([expect.stringContaining(isoTime(limited.retryAt))]);
  expect(github.requests).toHaveLength(1);
  await clock.advance(1);
  expect((await source.readIssue(repo, 1)).kind).toBe("issue");
  expect(source.status().problems).toEqual([]);
});

test("the wait grows while a limit names no time", async () => {
  const { github, clock, source, repo } = await setUp();
  github.fault({ kind: "secondary_rate_limit" });
  for (const waitMs of [60_000, 120_000, 240_000]) {
    expect((await failureOf(source.readIssue(repo, 1))).retryAt).toBe(clock.now() + waitMs);
    await clock.advance(waitMs);
  }
});

test("stops when the quota is spent, without waiting to be refused", async () => {
  const { github, source, repo } = await setUp({ issues: 1, fake: { quota: 1 } });
  await source.readIssue(repo, 1);
  expect((await failureOf(source.readIssue(repo, 1))).fault).toBe("rate_limited");
  expect(github.requests).toHaveLength(1);
});

test("a missing permission is no rate limit", async () => {
  const { github, source, repo } = await setUp({ issues: 1 });
  github.fault({ kind: "status", status: 403, body: { message: "Resource not accessible" } }, { times: 1 });
  expect((await failureOf(source.closeIssue(repo, 1))).fault).toBe("forbidden");
  expect((await source.readIssue(repo, 1)).kind).toBe("issue");
});

test("a caller's request passes a queue of background ones", async () => {
  const { github, source, repo } = await setUp({ issues: 2 });
  const hold = github.fault({ kind: "hold" }, { when: ({ path }) => path.endsWith("/1") });
  const background = Promise.all(range(1, 30).map(() => source.readIssue(repo, 1, { background: true })));
  await until(() => hold.hits() >= MAX_BACKGROUND_IN_FLIGHT);
  expect((await source.readIssue(repo, 2)).kind).toBe("issue");
  expect(hold.hits()).toBe(MAX_BACKGROUND_IN_FLIGHT);
  hold.clear();
  expect(await background).toHaveLength(30);
});

test("writes go one at a time, ten at once and then at the set pace", async () => {
  const { github, clock, source, repo } = await setUp({ issues: 13, writesPerMinute: 12 });
  const start = clock.now();
  const hold = github.fault({ kind: "hold" }, { times: 1, when: ({ method }) => method === "PATCH" });
  const closes = range(1, 12).map((number) => source.closeIssue(repo, number));
  const tooFarOff = await failureOf(source.closeIssue(repo, 13));
  expect(tooFarOff).toMatchObject({ fault: "rate_limited", retryAt: start + 15_000 });
  await hold.reached;
  await source.readIssue(repo, 1);
  expect(github.writes).toHaveLength(1);
  hold.clear();
  for (const last of [9, 10]) {
    await closes[last];
    await clock.advance(5000);
  }
  await closes[11];
  const times = github.requests.filter(({ method }) => method === "PATCH").map(({ time }) => time - start);
  expect(times).toEqual([...Array(10).fill(0), 5000, 10_000]);
});

test("a Link or Location on another origin is not followed", async () => {
  const { github, source, repo } = await setUp();
  const { github: elsewhere } = await setUp();
  const target = `${elsewhere.url}/user/repos`;
  github.fault({ kind: "status", status: 200, body: [], headers: { link: `<${target}>; rel="next"` } }, { times: 1 });
  expect((await failureOf(list(source, repo))).message).toContain("token is not sent");
  github.fault({ kind: "status", status: 307, headers: { location: target } });
  expect((await failureOf(source.closeIssue(repo, 1))).message).toContain("token is not sent");
  expect(elsewhere.requests).toEqual([]);
});

test("endless redirects and oversized replies are refused", async () => {
  const { github, source, repo } = await setUp();
  github.fault({ kind: "status", status: 200, body: "x".repeat(MAX_REPLY_BYTES) }, { times: 1 });
  expect((await failureOf(source.readIssue(repo, 1))).message).toContain("larger than");
  github.fault({ kind: "status", status: 301, headers: { location: "/again" } });
  expect((await failureOf(source.readIssue(repo, 1))).message).toContain("redirected");
});

test("the token is in no error, and nothing is logged", async () => {
  const { github, source, repo } = await setUp();
  const spies = (["log", "info", "warn", "error"] as const).map((level) => spyOn(console, level));
  for (const spy of spies) onCleanup(() => spy.mockRestore());
  const body = { message: `Bad header: token ${github.token}` };
  github.fault({ kind: "status", status: 400, body, headers: { deprecation: "true" } });
  const mistyped = sourceOn(github, { token: `${github.token}\nx` });
  const errors = [await failureOf(source.readIssue(repo, 1)), await failureOf(mistyped.readIssue(repo, 1))];
  expect(errors.map(({ fault }) => fault)).toEqual(["invalid", "unauthorized"]);
  expect(JSON.stringify(errors.map((error) => [error.message, error.stack, error.cause]))).not.toContain(github.token);
  for (const spy of spies) expect(spy).not.toHaveBeenCalled();
});
