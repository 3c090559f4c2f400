import { expect, test } from "bun:test";
import fc from "fast-check";
import { inCommandWords } from "../../src/cli/command-words.ts";
import { operationHelp } from "../../src/cli/help.ts";
import { render } from "../../src/cli/render.ts";
import { wholeClaimId } from "../../src/cli/short-ids.ts";
import { outlineNamed } from "../../src/operations/catalogue/find-outline.ts";
import { OUTLINES } from "../../src/operations/catalogue/outlines.precomputed.ts";
import { parseQuery } from "../../src/queue/search/query.ts";

test.each([
  [
    "acme/shop#1 is closed. Call next_issue for an open one.",
    'acme/shop#1 is closed. Run "issuecommand next" for an open one.',
  ],
  [
    "Reopen it, or call release_issue with outcome needs_human.",
    'Reopen it, or run "issuecommand release" with --outcome needs_human.',
  ],
  [
    "claim_id: is required, unless agent_id, repo and issue_number are all given.",
    "--claim-id is required, unless --agent, --repo and --issue-number are all given.",
  ],
  ["Submit the rest; force: true overrides.", "Submit the rest; --force overrides."],
  [
    'No repo named acme/next_issue is served, nor "next_issue".',
    'No repo named acme/next_issue is served, nor "next_issue".',
  ],
])("the command line rewords %p", (said, shown) => {
  const operation = outlineNamed(said.includes("force") ? "update_claim_status" : "release_issue");
  expect(inCommandWords(said, operation)).toBe(shown);
});

test("no command's help names a tool", () => {
  for (const operation of OUTLINES)
    expect(
      operationHelp(operation)
        .match(/\w+/g)
        .filter((word) => outlineNamed(word)),
    ).toEqual([]);
});

test("a mistyped qualifier gets a suggestion, and other text with a colon gets none", () => {
  expect(
    parseQuery("crash -lable:bug (Asignee:me OR sotr:updated)").doubts.map((doubt) => /"(\S+)"\?$/.exec(doubt)[1]),
  ).toEqual(["-label:bug", "assignee:me", "sort:updated"]);
  const text = 'TypeError:undefined https://example.com/a std::vector os:linux node:fs "lable:bug" LABEL:bug in:title';
  expect(parseQuery(text).doubts).toEqual([]);
});

const claim = (claim_id, status) => ({ claim_id, repo: "a/b", issue_number: 1, agent_id: "x", status });
const [ACTIVE, ENDED] = [claim("abcd1111-0", "claimed"), claim("abcd2222-0", "released")];
const HOSTS = {
  "today's host": (_, { prefix }) => ({
    ok: true,
    claims: [ACTIVE, ENDED].filter(({ claim_id }) => claim_id.startsWith(prefix)),
  }),
  "a host that cannot search": (name, { cursor }) =>
    ({
      get_all_claims: { ok: true, claims: [ACTIVE] },
      get_claim_history: cursor ? { ok: true, claims: [ENDED] } : { ok: true, claims: [], next_cursor: "more" },
    })[name] ?? { ok: false, reason: "not_found" },
};

test.each(Object.keys(HOSTS))("with %s, an ambiguous id is refused with its candidates", async (host) => {
  const session = { call: async (name, args) => HOSTS[host](name, args) };
  expect(await wholeClaimId("abcd", session)).toMatchObject({
    reason: "invalid_input",
    candidates: [{ id: ACTIVE.claim_id }, { id: ENDED.claim_id }],
  });
  expect(await wholeClaimId("abcd2", session)).toEqual({ ok: true, id: ENDED.claim_id });
});

test("any list fits any terminal", () => {
  const word = fc.constantFrom("a", "replay", "OpenTelemetry", "日本語のタイトル", "🚀", "👩‍💻");
  const phrase = fc.array(word, { maxLength: 25 }).map((words) => words.join(" "));
  const row = fc.record(
    { issue_number: fc.nat(99_999), kind: word, why: phrase, extra: phrase, labels: fc.array(word), title: phrase },
    { requiredKeys: ["issue_number"] },
  );
  fc.assert(
    fc.property(fc.array(row, { minLength: 1 }), fc.integer({ min: 30, max: 160 }), (rows, width) => {
      for (const line of render({ rows }, { width, now: 0 }).split("\n"))
        expect(Bun.stringWidth(line)).toBeLessThanOrEqual(width);
    }),
    { seed: 1, numRuns: 200 },
  );
});
