import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseSettings } from "../../src/daemon/settings.ts";
import { loadWorkflows } from "../../src/workflow/load.ts";
import { planMove } from "../../src/workflow/moves.ts";
import { tempDir } from "../support/cleanup.ts";

const load = (settings) => loadWorkflows(parseSettings(settings));
const having = (...kinds) => ({ artifacts: kinds.map((kind) => ({ kind, name: kind })) });
const topic = { kind: "research_topic", name: "caching" };

// Each gate: the move, what it is missing with `before`, and what makes it pass.
test.each([
  ["guided", "testing", "commit", { tests_passed: false }, ["tests_passed"], { tests_passed: true }],
  ["guided", "commit", "pr", {}, ["pr_title", "pr_body"], { pr_title: "t", pr_body: "b" }],
  ["guided", "selection", "implementation", {}, ["justification"], { justification: "A typo" }],
  ...["triage", "research", "spec", "plan"].map((stage) => [
    "pipeline",
    `${stage}_in_progress`,
    `${stage}_review`,
    having("note"),
    [`artifact:${stage}`],
    having(stage),
  ]),
  ["pipeline", "dev_in_progress", "dev_review", {}, ["artifact:handoff"], having("handoff")],
  [
    "pipeline",
    "research_in_progress",
    "research_review",
    { artifacts: [topic, { kind: "research", name: "r" }] },
    ["research covering:caching"],
    { artifacts: [topic, { kind: "research", name: "r", covers: ["Caching"] }] },
  ],
  ...[
    ["discovery", "analysis"],
    ["discovery", "architecture"],
    ["analysis", "architecture"],
    ["architecture", "tasks"],
    ["tasks", "validation"],
    ["context", "done"],
  ].map(([from, to]) => ["feature", from, to, {}, [`artifact:${from}`], having(from)]),
  [
    "feature",
    "validation",
    "context",
    { verdict: "blocked" },
    ["artifact:validation", "verdict:ready"],
    { ...having("validation"), verdict: "ready" },
  ],
  [
    "feature",
    "validation",
    "tasks",
    having("validation"),
    ["verdict:blocked"],
    { ...having("validation"), verdict: "blocked" },
  ],
])("%s: %s to %s", async (WORKFLOW, from, to, before, missing, enough) => {
  const workflow = (await load({ WORKFLOW })).of("acme/shop");
  expect(planMove(workflow, from, to, { artifacts: [], ...before }).missing).toEqual(missing);
  expect(planMove(workflow, from, to, { artifacts: [], ...enough })).toMatchObject({ to: { id: to }, missing: [] });
});

test("only the moves that a workflow has are allowed", async () => {
  const workflows = await load({ WORKFLOW: "feature, acme/*=guided, Acme/Shop=pipeline" });
  expect(["acme/shop", "acme/api", "other/x"].map((repo) => workflows.of(repo).name)).toEqual([
    "pipeline",
    "guided",
    "feature",
  ]);
  const goes = (repo, from, to, more = {}) => planMove(workflows.of(repo), from, to, { artifacts: [], ...more })?.to.id;
  expect([
    goes("acme/shop", "triage_review", "dev_needed"),
    goes("acme/shop", "spec_needed", "canceled"),
    goes("acme/shop", "triage_needed", "dev_needed"),
    goes("acme/shop", "done", undefined),
  ]).toEqual(["dev_needed", "canceled", undefined, undefined]);
  expect([
    goes("other/x", "validation", undefined, { verdict: "blocked" }),
    goes("other/x", "discovery", "tasks"),
  ]).toEqual(["tasks", undefined]);
});

function fileWith(content) {
  const WORKFLOW_FILE = join(tempDir(), "workflows.yaml");
  writeFileSync(WORKFLOW_FILE, content);
  return { WORKFLOW_FILE, WORKFLOW: "docs" };
}

test("a user's own workflow is read as Windows saves it", async () => {
  const yaml = "Docs:\r\n  phases:\r\n    - id: draft\r\n    - id: Edit\r\n      to_enter: [artifact:outline]\r\n";
  const workflow = (await load(fileWith(Buffer.from(`\uFEFF${yaml}`, "utf16le")))).of("acme/shop");
  expect(planMove(workflow, "draft", undefined, { artifacts: [] })).toMatchObject({
    to: { id: "edit" },
    missing: ["artifact:outline"],
  });
});

test.each([
  ["docs:\n  phases: [{id: a, next: [b]}]", "docs.phases[0].next: there is no phase b"],
  ["docs:\n  phases: [{id: a}, {id: a}]", "a is there twice"],
  ["docs:\n  phases: [{id: a, to_enter: [luck]}]", "takes artifact:<kind>"],
  ["docs:\n  phases: [{id: a, nxet: []}]", "nxet"],
  ["docs: [", "line 1"],
  ["other:\n  phases: [{id: a}]", 'no workflow "docs"'],
])("%j is refused with its cause", async (yaml, cause) => {
  await expect(load(fileWith(yaml))).rejects.toThrow(cause);
});
