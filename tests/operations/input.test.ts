import { expect, test } from "bun:test";
import { z } from "zod";
import { toolOf } from "../../src/mcp/tools.ts";
import { CATALOGUE, OPERATIONS } from "../../src/operations/catalogue/catalogue.ts";
import { outlineNamed } from "../../src/operations/catalogue/find-outline.ts";
import { parseInput } from "../../src/operations/input/input.ts";
import { plainSchemaOf } from "../../src/operations/input/json-schema.ts";

const parse = (name, args) => parseInput(OPERATIONS.get(name).input, args);
const CLAIM = { agent_id: "a", repo: "acme/shop", issue_number: 42 };

test.each([
  { issue_number: "42" },
  { issue_number: " #42 " },
  { agent_id: " a\n", repo: " acme/shop " },
  { repo: "https://github.com/acme/shop" },
  { repo: "https://github.com/acme/shop/issues?q=bug" },
  { repo: "github.com/acme/shop/" },
  { repo: "git@github.com:acme/shop.git" },
  { repo: "ssh://git@ghe.example:2222/acme/shop.git" },
  { repo: "https://api.github.com/repos/acme/shop" },
  { repo: undefined, issue_number: undefined, issue: "acme/shop#42" },
  { repo: undefined, issue_number: undefined, issue: "https://ghe.example/acme/shop/issues/42#issuecomment-1" },
  { issue_number: undefined, issue: 42 },
  { issue: null },
])("%j is understood", (sloppy) => {
  const args = JSON.parse(JSON.stringify({ ...CLAIM, ...sloppy }));
  expect(parse("claim_issue", args)).toMatchObject({ ok: true, input: CLAIM });
});

test.each([
  [{ issue_number: "42abc" }, "issue_number: takes a whole number"],
  [{ issue_number: 4.5 }, "issue_number: takes a whole number"],
  [{ issue_number: -1 }, "issue_number: takes a whole number"],
  [{ issue_number: null }, "issue_number: is required"],
  [{ agent_id: "  " }, "agent_id: takes text"],
  [{ agent_id: "x".repeat(201) }, "agent_id: takes text of 1 to 200"],
  [{ repo: "acme/.." }, "repo: takes owner/name"],
  [{ repo: "a/b/c" }, "repo: takes owner/name"],
  [{ issue: "acme/shop#7" }, "issue: names another issue"],
  [{ agentId: "a" }, "Did you mean agent_id?"],
  [{ isue_numbr: 1 }, "Did you mean issue_number?"],
  [{ colour: "red" }, "colour: is not an argument. Use agent_id"],
])("%j is refused", (bad, message) => {
  expect(parse("claim_issue", { ...CLAIM, ...bad })).toMatchObject({
    reason: "invalid_input",
    message: expect.stringContaining(message),
  });
});

test("a placeholder for an optional argument means absent", () => {
  const args = { agent_id: "none", repo: "", label: [], milestone: "null", request_id: null };
  expect(parse("next_issue", args).input).toEqual({ agent_id: "none" });
});

test.each([[["a/b", "c/*"]], ['["a/b", "c/*"]'], ["a/b, c/*,"]])("a list may come as %j", (list) => {
  expect(parse("add_key", { name: "k", repos: list }).input.repos).toEqual(["a/b", "c/*"]);
  expect(parse("next_issue", { agent_id: "a", label: list }).input.label.replace(" ", "")).toBe("a/b,c/*");
});

test("no schema in the catalogue holds a construct that clients choke on", () => {
  for (const operation of CATALOGUE) {
    const { inputSchema } = toolOf(outlineNamed(operation.name), ["workflow"]);
    expect(JSON.stringify(inputSchema)).not.toMatch(/"(anyOf|oneOf|allOf|\$ref)"|"type":\[/);
    for (const property of Object.values(inputSchema.properties)) {
      expect(property.type === "array").toBe(property.items !== undefined);
    }
  }
  expect(() => plainSchemaOf(z.object({ either: z.union([z.string(), z.number()]) }))).toThrow();
});
