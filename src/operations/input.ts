import type { z } from "zod";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import { plainSchemaOf } from "./json-schema.ts";

export function invalid(field: string, problem: string): Refusal {
  return refuse("invalid_input", `${field}: ${problem}`, { field });
}

/** Checks an operation's arguments. Numbers may come as text, as they do in a URL. */
export function parseInput<Input extends z.ZodObject>(
  schema: Input,
  args: unknown,
): Outcome<{ input: z.output<Input> }> {
  if (typeof args !== "object" || args === null || Array.isArray(args)) return invalid("arguments", "takes an object.");
  const { properties } = plainSchemaOf(schema);
  const values: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(args)) {
    if (!Object.hasOwn(properties, name)) return invalid(name, "is not an argument of this operation.");
    values[name] = properties[name]?.type === "integer" && /^\d+$/.test(String(value)) ? Number(value) : value;
  }
  const parsed = schema.safeParse(values);
  if (parsed.success) return { ok: true, input: parsed.data };
  const [issue] = parsed.error.issues;
  return invalid(String(issue?.path[0]), `${issue?.message}.`);
}
