import { expect } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { api as apiAt, until } from "../support/api.ts";
import { FROM_SOURCES, run, type Sandbox, sandbox, serve } from "../support/processes.ts";
import { REPO } from "../support/world.ts";
import { listed, offered } from "../sync/setup.ts";
import {
  COMMENT,
  LABEL,
  PARTS,
  SAMPLES,
  SHOWN_ROUTES,
  sampleWorld,
  shifted,
  TITLE,
  WRITTEN_AT,
} from "./release-samples.ts";

export const entriesOf = (dump: string) =>
  dump
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));

/** Ten minutes after a sample was written, with GitHub as the release left it. */
export async function laterWorld() {
  const { github, box } = await sampleWorld(WRITTEN_AT + 10 * 60_000);
  for (const part of ["stale", "batch", "submitted"]) github.editIssue(REPO, PARTS[part], { labels: [LABEL] });
  github.closeIssue(REPO, PARTS.closed);
  return { github, box };
}

/** A cached repo is taken only from the server that it names, and the fake one has another port at each run. */
export function atAddressOf(github, cached: Buffer) {
  return Buffer.from(cached.toString().replace(/(?<="source":")http:\/\/127\.0\.0\.1:\d+/, github.url));
}

/** Starts today's daemon on a sample, which must show all that the release did, and carry each piece of work on. */
export async function expectContinued(name: "files" | "postgres", github, box: Sandbox) {
  const { keys, shown } = JSON.parse(readFileSync(join(SAMPLES, `${name}-shown.json`), "utf8"));
  const [api, bot, revoked] = [keys.admin, keys.agent, keys.revoked].map((key) => apiAt(box.url, { "x-api-key": key }));
  const held = Object.fromEntries(shown.claims.claims.map(({ agent_id, claim_id }) => [agent_id, claim_id]));
  const issue = (part: string) => `/api/issues/${REPO}/${PARTS[part]}`;
  // While the owed close fails, only its done mark keeps that issue from being offered.
  github.fault({ kind: "status", status: 502 }, { when: ({ method }) => method === "PATCH" });
  await serve(box, { command: shifted(FROM_SOURCES) });

  await until(async () => (await api.get("/api/claims")).ok);
  for (const route of SHOWN_ROUTES) expect(await api.get(`/api/${route}`)).toMatchObject(shown[route]);
  expect(shown.claims.claims).toMatchObject([
    { status: "stale" },
    { issue_title: TITLE },
    { attention: ["checks_failing"] },
  ]);
  expect([(await box.api.get("/api/claims")).http, (await revoked.get("/api/claims")).http]).toEqual([401, 401]);
  expect((await bot.update(held.submitted, "pr_submitted")).http).toBe(403);
  expect((await bot.get(`${issue("batch")}/artifacts?kind=plan&name=plan`)).artifact.text).toBe("Read coupons first.");

  await api.post("/api/sync");
  expect(await offered(api, REPO)).toEqual(await listed(api, REPO));
  expect(await listed(api, REPO)).toEqual(expect.arrayContaining([PARTS.released, PARTS.free]));
  expect(await listed(api, REPO)).toHaveLength(2);
  github.clearFaults();
  await until(() => github.issue(REPO, PARTS.owed).state === "closed");

  expect((await api.post(...COMMENT)).ok).toBe(true);
  expect(github.issue(REPO, PARTS.released).comments).toEqual([]);

  const stream = await api.watch();
  expect((await api.update(held.stale, "in_progress")).status).toBe("in_progress");
  await stream.count(1);
  expect(stream.events[0].id).toBeGreaterThan(
    entriesOf(readFileSync(join(SAMPLES, "export.jsonl"), "utf8"))[1].last_event_id,
  );

  github.mergePull(REPO, PARTS.pull);
  await api.post("/api/sync");
  await until(() => github.issue(REPO, PARTS.submitted).state === "closed");
  expect((await api.record(held.submitted)).status).toBe("closed");

  const retried = await api.claim("again", REPO, PARTS.released);
  expect(retried.previous_attempts).toMatchObject([{ agent_id: "released", reason: "The tests hang" }]);

  expect((await bot.post(`/api/claims/${held.batch}/advance`, {})).phase).toBe("branch");
  expect((await bot.post("/api/batches/continue", { agent_id: "batch" })).reason).toBe("pr_not_merged");
  await bot.finish(held.batch);
  expect(await bot.post("/api/batches/continue", { agent_id: "batch" })).toMatchObject({
    issue_number: PARTS.free,
    batch: { position: 2, size: 2 },
  });

  await api.release(held.stale);
  await until(() => github.issue(REPO, PARTS.stale).labels.length === 0);
  await api.post("/api/sync");
  expect([await listed(api, REPO), (await api.get("/api/health")).problems]).toEqual([[PARTS.stale], []]);
  expect(await offered(api, REPO)).toEqual([PARTS.stale]);

  // The title that broke the release's backups is now in the history.
  const [backup, restored] = [join(box.home, "backup.jsonl"), sandbox()];
  expect((await run(box, ["state", "export", backup])).code).toBe(0);
  expect((await run(restored, ["state", "import", backup])).code).toBe(0);
  expect(entriesOf((await run(restored, ["state", "export"])).stdout)).toContainEqual({
    claim: expect.objectContaining({ issue_title: TITLE, status: "closed" }),
  });
}
