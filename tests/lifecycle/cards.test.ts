import { expect, test } from "bun:test";
import { decideMove, trailAfter } from "../../src/lifecycle/cards.ts";
import { findColumn, namesFor, statusMapSchema, unknownColumns } from "../../src/lifecycle/status-map.ts";
import { isOutsideReadyColumns } from "../../src/queue/cards.ts";

const columnsOf = (...names) => names.map((name) => ({ id: name, name }));
const BOARD = columnsOf("Backlog", "Ready", "In progress", "In review", "Done", "Blocked");
const PLAIN = columnsOf("Ready", "In progress", "Done");
const [BEFORE, GRANT, AFTER] = ["2026-01-01T09:00:00Z", "2026-01-01T10:00:00Z", "2026-01-01T11:00:00Z"];
const working = { known: { origin: "Ready", at: "In progress" } };
const sending = { known: { origin: "Ready", at: "Ready" }, sent: { to: "In progress", version: BEFORE } };

function verdictOn(step, { at, updated_at = AFTER, map = {}, columns = BOARD, issue = "unknown", ...trail }) {
  const whole = { claim_id: "a", step, is_owed: true, began_ms: Date.parse(GRANT), ...trail };
  return decideMove(whole, map, { card: { at, updated_at }, columns, issue });
}

// biome-ignore format: a table
test.each([
  ["a grant", "claimed", { at: "Ready", mirrored: "Ready" }, "In progress"],
  ["a card that the mirror did not have", "claimed", { at: "Ready", updated_at: GRANT }, "In progress"],
  ["a card that a person added long after the grant", "claimed", { at: "Ready" }, undefined],
  ["a move before the grant, which the mirror missed", "claimed", { at: "Ready", mirrored: "Backlog", updated_at: BEFORE }, "In progress"],
  ["a move after the grant, before ours", "claimed", { at: "Blocked", mirrored: "Ready" }, undefined],
  ["a move in the second of the grant", "claimed", { at: "Blocked", mirrored: "Ready", updated_at: GRANT }, undefined],
  ["a pull request", "pr_submitted", { at: "In progress", ...working }, "In review"],
  ["rework", "in_progress", { at: "In review", known: { origin: "Ready", at: "In review" } }, "In progress"],
  ["a merge", "pr_merged", { at: "In progress", ...working }, "In review"],
  ["a close", "closed", { at: "In progress", ...working, issue: "done" }, "Done"],
  ["a close that GitHub's automation followed first", "closed", { at: "Done", ...working }, undefined],
  ["a close that was undone meanwhile", "closed", { at: "In progress", ...working, issue: "open" }, undefined],
  ["a release", "released", { at: "In progress", ...working }, "Ready"],
  ["a release of a card that had no status", "released", { at: "In progress", known: { origin: null, at: "In progress" } }, null],
  ["a release to a column that is gone", "released", { at: "In progress", ...working, columns: BOARD.slice(2) }, undefined],
  ["a release of an issue that was closed meanwhile", "released", { at: "In progress", ...working, issue: "done" }, undefined],
  ["a release before any move", "released", { at: "Ready", mirrored: "Ready" }, undefined],
  ["a release to a named column", "released", { at: "In progress", ...working, map: { released: "backlog" } }, "Backlog"],
  ["a release that is to move nothing", "released", { at: "In progress", ...working, map: { released: "" } }, undefined],
  ["a pull request after a person's move", "pr_submitted", { at: "Blocked", ...working }, undefined],
  ["a close after a person's move", "closed", { at: "Blocked", ...working }, undefined],
  ["a release after a person's move", "released", { at: "Backlog", ...working }, undefined],
  ["a person's move between two claims", "claimed", { at: "Backlog", ...working, updated_at: BEFORE }, "In progress"],
  ["a column that the Project lacks", "pr_submitted", { at: "In progress", ...working, columns: PLAIN }, undefined],
  ["steps collapsed onto a column that it lacks", "pr_submitted", { at: "Ready", mirrored: "Ready", columns: PLAIN }, "In progress"],
  ["a move that was lost", "claimed", { at: "Ready", ...sending, updated_at: BEFORE }, "In progress"],
  ["a move whose reply was lost", "claimed", { at: "In progress", ...sending }, undefined],
  ["a release after such a move", "released", { at: "In progress", ...sending }, "Ready"],
  ["such a move, undone by a person", "claimed", { at: "Ready", ...sending }, undefined],
])("%s", (_, step, facts, to) => {
  expect(verdictOn(step, facts).to).toBe(to);
});

test("a card that someone put where the claim would have is followed from there, and any other is not", () => {
  expect(verdictOn("pr_submitted", { at: "In review", ...working }).known).toEqual({
    origin: "Ready",
    at: "In review",
  });
  expect(verdictOn("pr_submitted", { at: "Blocked", ...working }).known).toEqual(working.known);
});

test.each([
  ["in_progress", {}, "nothing"],
  ["stale", {}, "nothing"],
  ["in_progress", { claimed: "Ready" }, "in_progress"],
  ["pr_submitted", {}, "pr_submitted"],
  ["released", {}, "released"],
])("after a grant, %s with the map %j owes %s", (status, map, step) => {
  const claim = { claim_id: "a", status, internal: { stale: status === "stale" ? { from: "claimed" } : undefined } };
  expect(trailAfter(claim, { claim_id: "a", step: "claimed", is_owed: false }, map)?.step ?? "nothing").toBe(step);
});

test.each([
  ["claimed", "🏗 In Progress"],
  ["claimed", "in-progress"],
  ["claimed", ":construction: Doing"],
  ["claimed", "3. WIP"],
  ["pr_submitted", "👀 In review"],
  ["pr_submitted", "Code Review"],
  ["closed", "Done ✅"],
  ["closed", "COMPLETED"],
])("%s finds %s", (step, name) => {
  const columns = columnsOf("Todo", "Not started", "Not done", "Design review", name);
  expect(findColumn(namesFor(step, {}), columns)?.name).toBe(name);
});

test.each([
  ["Ready", "Ready:tada:", true],
  ["to do", ":memo::fire: To-Do", true],
  ["☑", "☑\ufe0f", true],
  ["🚀", "🧪", false],
  ["Ready", "Not ready", false],
])("in every setting, %s names the column %s: %s", (name, column, isSame) => {
  expect(findColumn(name, columnsOf(column)) !== undefined).toBe(isSame);
  expect(isOutsideReadyColumns(column, { readyColumns: [name] })).toBe(!isSame);
});

test("only a named column that the Project lacks is unknown", () => {
  const map = { claimed: "doing", closed: "🚀", pr_submitted: "QA", pr_merged: "🧪", released: "" };
  expect(unknownColumns(map, columnsOf("🔨 Doing", "🚀"))).toEqual(["QA", "🧪"]);
});

test.each([
  ["OFF", "off"],
  [
    "in_progress=Doing, Closed = Shipped: live,released=",
    { in_progress: "Doing", closed: "Shipped: live", released: "" },
  ],
  ["in-progress:Doing", { in_progress: "Doing" }],
  ['{"closed": "Done, at last"}', { closed: "Done, at last" }],
  ["Doing", undefined],
  ["working=Doing", undefined],
  ["closed=A,closed=B", undefined],
  ['{"closed": 1}', undefined],
  ['{"closed"', undefined],
])("the map %s reads as %j", (text, map) => {
  expect(statusMapSchema().safeParse(text).data).toEqual(map);
});
