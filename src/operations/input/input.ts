import { closest, distance } from "fastest-levenshtein";
import type { z } from "zod";
import { sameName } from "../../util/names.ts";
import { parseIssueReference, parseRepo } from "../../util/references.ts";
import { type Outcome, type Refusal, refuse } from "../../util/refusal.ts";
import { coerce, isPlaceholder, spelling } from "./forgiving.ts";
import { plainSchemaOf, readingOf } from "./json-schema.ts";

type Values = Record<string, unknown>;

export function invalid(field: string, problem: string): Refusal {
  return refuse("invalid_input", `${field}: ${problem}`, { field });
}

/** The one place where every operation's arguments are forgiven their sloppiness, and then checked strictly. */
export function parseInput<Input extends z.ZodObject>(
  schema: Input,
  args: unknown,
): Outcome<{ input: z.output<Input> }> {
  if (typeof args !== "object" || args === null || Array.isArray(args)) return invalid("arguments", "takes an object.");
  const { properties, required = [] } = plainSchemaOf(schema);
  const values: Values = {};
  let issue: unknown;
  for (const [name, value] of Object.entries(args)) {
    const property = readingOf(schema).get(name);
    if (property) {
      // A required argument may really be "none", and so may the word that somebody looks for.
      const literal = typeof value === "string" && (required.includes(name) || (property.literal && value !== ""));
      if (literal || !isPlaceholder(value, property)) values[name] = coerce(value, property);
    } else if (name === "issue" && "issue_number" in properties) {
      issue = isPlaceholder(value, { type: "string" }) ? undefined : value;
    } else {
      return unknownArgument(name, Object.keys(properties));
    }
  }
  if (typeof values.repo === "string") values.repo = parseRepo(values.repo) ?? values.repo;
  const refusal = issue === undefined ? undefined : spreadIssue(issue, values);
  if (refusal) return refusal;
  const parsed = schema.safeParse(values);
  if (parsed.success) return { ok: true, input: parsed.data };
  const [fault] = parsed.error.issues;
  const field = String(fault?.path[0]);
  return invalid(field, `${values[field] === undefined ? "is required, and " : ""}${fault?.message}.`);
}

/** `issue` stands for `repo` and `issue_number`, and must not contradict them. */
function spreadIssue(issue: unknown, values: Values): Refusal | undefined {
  const reference =
    typeof issue === "string" || typeof issue === "number" ? parseIssueReference(`${issue}`.trim()) : undefined;
  if (!reference) return invalid("issue", "takes owner/repo#42 or an issue's URL.");
  values.repo ??= reference.repo;
  values.issue_number ??= reference.number;
  const sameRepo = reference.repo === undefined || sameName(reference.repo, `${values.repo}`);
  if (sameRepo && values.issue_number === reference.number) return undefined;
  return invalid("issue", "names another issue than repo and issue_number do. Give one or the other.");
}

function unknownArgument(given: string, names: string[]): Refusal {
  const name = given.slice(0, 60);
  if (names.length === 0) return invalid(name, "is not an argument. This operation takes none.");
  const nearest =
    names.find((known) => spelling(known).includes(spelling(name)) && name.length > 2) ?? closest(name, names);
  const isNear =
    spelling(nearest).includes(spelling(name)) || distance(spelling(name), spelling(nearest)) <= name.length / 2;
  return invalid(name, `is not an argument. ${isNear ? `Did you mean ${nearest}?` : `Use ${names.join(", ")}.`}`);
}
