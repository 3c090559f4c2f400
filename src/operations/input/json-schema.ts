import * as z from "zod";

const type = z.enum(["string", "integer", "number", "boolean", "array", "object"]);
const options = z.array(z.string()).optional();

const propertySchema = z.object({
  type,
  description: z.string().optional(),
  enum: options,
  items: z.object({ type, enum: options }).optional(),
});
export type Property = z.infer<typeof propertySchema>;

/**
 * Set with `.meta()`, and not advertised. `verbatim` text is never trimmed, and `literal` text is never a
 * placeholder. A `commaList` may come as a list, and so may
 * a `lineList`, which then is a Markdown list. An argument with a `toolset` is shown to MCP clients only with that one.
 */
const readingSchema = propertySchema.extend({
  verbatim: z.boolean().optional(),
  literal: z.boolean().optional(),
  commaList: z.boolean().optional(),
  lineList: z.boolean().optional(),
  toolset: z.string().optional(),
});
export type Reading = z.infer<typeof readingSchema>;

const plainSchema = z.object({
  type: z.literal("object"),
  properties: z.record(z.string(), propertySchema),
  required: z.array(z.string()).optional(),
});
export type PlainSchema = z.infer<typeof plainSchema>;

const derived = new WeakMap<z.ZodObject, { plain: PlainSchema; readings: Map<string, Reading> }>();

function derive(input: z.ZodObject): { plain: PlainSchema; readings: Map<string, Reading> } {
  const known = derived.get(input);
  if (known) return known;
  const full = z.toJSONSchema(input, { io: "input" });
  const readings = new Map(Object.entries(z.record(z.string(), readingSchema).parse(full.properties)));
  const both = { plain: plainSchema.parse(full), readings };
  derived.set(input, both);
  return both;
}

/**
 * An input as the JSON Schema that every client accepts. It throws on a union or a reference, which clients choke on,
 * and leaves out bounds and patterns, which cost bytes and which a refusal explains better.
 */
export function plainSchemaOf(input: z.ZodObject): PlainSchema {
  return derive(input).plain;
}

/** How each argument is to be read, by name. */
export function readingOf(input: z.ZodObject): ReadonlyMap<string, Reading> {
  return derive(input).readings;
}
