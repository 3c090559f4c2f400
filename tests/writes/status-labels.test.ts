import { expect, test } from "bun:test";
import { statusLabel } from "../../src/queue/status-spelling.ts";
import { until } from "../support/api.ts";
import { hostOnFolder, LOCAL } from "../support/folder.ts";
import { sandbox, serve } from "../support/processes.ts";
import { githubWith, REPO, world } from "../support/world.ts";
import { advanceUntil, DOWN, outboxEmpty } from "../sync/setup.ts";

const isWrite = ({ method }) => method !== "GET";
const ON = { STATUS_LABELS: "true" };
const REVIEW = { pr_url: "a branch under review" };

async function ready(api) {
  const { issues } = await api.get(`/api/repos/${REPO}/issues`);
  return issues.filter((issue) => !issue.not_ready).map((issue) => issue.issue_number);
}

/** Issue 1 has these labels, and is claimed. */
async function claimed(labels: string[], settings = {}) {
  const made = await world(1, { ...ON, ...settings }, (github) => github.editIssue(REPO, 1, { labels }));
  const { claim_id } = await made.api.claim("a", REPO, 1);
  async function settled(api = made.api) {
    await advanceUntil(made.clock, outboxEmpty(api));
    return made.github.issue(REPO, 1).labels.toSorted();
  }
  async function submit() {
    await made.api.update(claim_id, "in_progress");
    await made.api.update(claim_id, "pr_submitted", REVIEW);
    return settled();
  }
  await settled();
  return { ...made, claim_id, settled, submit };
}

test.each([
  [[], "status: in progress", "status: in review"],
  [["Status: In Progress"], "Status: In Progress", "Status: In Review"],
  [["Status: Needs info"], "Status: In progress", "Status: In review"],
  [["status/in-review"], "status/in-progress", "status/in-review"],
  [["wip", "status:wip"], "status:wip", "status:in-review"],
  [["status::not_started"], "status::in_progress", "status::in_review"],
  [["S-waiting-on-review"], "S-in-progress", "S-waiting-on-review"],
  [["🚦 status: ready"], "status: in progress", "status: in review"],
  [["[Status] Blocked"], "[Status] In Progress", "[Status] In Review"],
  [["In Progress"], "In Progress", "In Review"],
  [["kind/bug", "triage/accepted", "review"], "status/in-progress", "status/in-review"],
])("a repo with %j gets %s and %s", (labels, ...wanted) => {
  expect([statusLabel("in progress", labels), statusLabel("in review", labels)]).toEqual(wanted);
});

test("one label follows the claim to its close, at the least cost", async () => {
  const { api, github, claim_id, settled, submit } = await claimed(["bug", "status/ready"]);
  expect(await settled()).toEqual(["bug", "status/in-progress"]);
  const sent = () =>
    github.requests.splice(0).flatMap(({ method, path }) => (/issues\/1|labels/.test(path) ? method : []));
  sent();
  expect(await submit()).toEqual(["bug", "status/in-review"]);
  expect(sent()).toEqual(["POST", "DELETE"]);
  await api.update(claim_id, "closed");
  expect(await settled()).toEqual(["bug"]);
  expect(sent()).toEqual(["GET", "PATCH", "DELETE"]);
});

test.each([
  [["status:todo"], {}, ["status:in-review"]],
  [["status:wip"], {}, ["status:in-review"]],
  [["status:blocked", "status:ready"], {}, ["status:blocked", "status:in-review"]],
  [["status:frozen"], {}, ["status:frozen", "status:in-review"]],
  [["status:in-review"], {}, ["status:in-review"]],
  [["status:ready"], { REQUIRE_LABEL: "status:ready" }, ["status:in-review", "status:ready"]],
  [["status:ready"], { CLAIM_LABEL: "status:in-progress" }, ["status:in-progress", "status:in-review"]],
])("%j with %j becomes %j, and a release brings it back", async (before, settings, during) => {
  const { api, claim_id, settled, submit } = await claimed(before, settings);
  expect(await submit()).toEqual(during);
  await api.release(claim_id);
  expect(await settled()).toEqual(before);
});

test("a status that a person sets meanwhile warns the holder, and stands alone after a release", async () => {
  const { api, github, claim_id, settled } = await claimed(["status:ready"]);
  github.editIssue(REPO, 1, { labels: ["status:in-progress", "status:blocked"] });
  await api.post("/api/sync");
  expect((await api.update(claim_id, "in_progress")).warnings).toHaveLength(1);
  await api.release(claim_id);
  expect(await settled()).toEqual(["status:blocked"]);
});

test("our label holds neither the issue nor its child, even while its removal is owed, but a person's does", async () => {
  const { api, github, clock, claim_id, settled, submit } = await claimed([]);
  await submit();
  const child = github.addIssue(REPO, { body: "Sub-issue of #1" });
  await api.post("/api/sync");
  expect(await ready(api)).toEqual([child.number]);
  github.closeIssue(REPO, child.number);
  await api.post("/api/sync");
  expect((await api.update(claim_id, "pr_submitted")).warnings).toBeUndefined();
  const outage = github.fault(DOWN, { when: isWrite });
  await api.release(claim_id);
  await outage.reached;
  expect(await ready(api)).toEqual([1]);
  outage.clear();
  expect(await settled()).toEqual([]);
  expect(await ready(api)).toEqual([1]);
  await clock.advance(1000);
  github.editIssue(REPO, 1, { labels: ["status: in review"] });
  await api.post("/api/sync");
  expect(await ready(api)).toEqual([]);
});

test("a mirror that still shows the last stage warns nobody", async () => {
  const { api, claim_id, settled, submit } = await claimed([]);
  await submit();
  await api.post("/api/sync");
  await api.update(claim_id, "in_progress");
  expect(await settled()).toEqual(["status: in progress"]);
  expect((await api.update(claim_id, "in_progress")).warnings).toBeUndefined();
});

test("putting the labels back does not unpark", async () => {
  const { api, claim_id, settled } = await claimed(["status:ready"], { MAX_ATTEMPTS: "1" });
  await api.post("/api/sync");
  await api.release(claim_id, { reason: "Too hard" });
  expect(await settled()).toEqual(["status:ready"]);
  await api.post("/api/sync");
  expect(await api.next("b")).toMatchObject({ ok: false });
});

test("replacing an issue's labels keeps ours", async () => {
  const { api, settled } = await claimed(["old"]);
  await api.send("PATCH", `/api/issues/${REPO}/1`, { labels: ["new"] });
  expect(await settled()).toEqual(["new", "status: in progress"]);
});

test("a write whose reply was lost is not made again", async () => {
  const { github, submit } = await claimed([]);
  github.fault({ kind: "fail_after_write" }, { when: isWrite, times: 1 });
  expect(await submit()).toEqual(["status: in review"]);
  expect(github.writes.map(({ method }) => method)).toEqual(["POST", "POST", "DELETE"]);
});

test("turning the setting off and on again is followed on a claim that goes on", async () => {
  const { host, github, restart } = await claimed(["status:ready"]);
  await host.stop();
  const without = await restart({ STATUS_LABELS: "false" });
  await until(() => github.issue(REPO, 1).labels.join() === "status:ready");
  await until(outboxEmpty(without.api));
  await without.stop();
  await restart();
  await until(() => github.issue(REPO, 1).labels.join() === "status:in-progress");
});

test("the label comes off after a crash, even with the setting gone", async () => {
  const github = await githubWith(1);
  github.editIssue(REPO, 1, { labels: ["status:ready"] });
  const box = sandbox(github);
  const daemon = await serve(box, { env: ON });
  const { claim_id } = await box.api.next("a");
  await until(outboxEmpty(box.api));
  github.fault(DOWN);
  await box.api.release(claim_id);
  await daemon.stop("SIGKILL");
  expect(github.issue(REPO, 1).labels).toEqual(["status:in-progress"]);
  github.clearFaults();
  await serve(box);
  await until(() => github.issue(REPO, 1).labels.join() === "status:ready");
});

test("in a folder the label follows the claim too", async () => {
  const { api } = await hostOnFolder(['---\ntitle: One\nlabels: ["Status: Todo"]\n---\n'], ON);
  async function labels() {
    await until(outboxEmpty(api));
    return (await api.get(`/api/issues/${LOCAL}/1`)).issue.labels;
  }
  const first = await api.next("a");
  expect(await labels()).toEqual(["Status: In Progress"]);
  await api.update(first.claim_id, "in_progress");
  await api.update(first.claim_id, "pr_submitted", REVIEW);
  expect(await labels()).toEqual(["Status: In Review"]);
  await api.release(first.claim_id);
  expect(await labels()).toEqual(["Status: Todo"]);
  const second = await api.next("b");
  expect(await labels()).toEqual(["Status: In Progress"]);
  expect(await api.finish(second.claim_id)).toMatchObject({ issue_closed: true });
  expect((await labels()) ?? []).toEqual([]);
});
