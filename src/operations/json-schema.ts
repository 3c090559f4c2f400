import { z } from "zod";

const propertySchema = z.object({
  type: z.enum(["string", "integer", "number", "boolean", "array", "object"]),
  description: z.string().optional(),
  enum: z.array(z.string()).optional(),
  items: z.object({ type: z.string(), enum: z.array(z.string()).optional() }).optional(),
});
export type Property = z.infer<typeof propertySchema>;

const plainSchema = z.object({
  type: z.literal("object"),
  properties: z.record(z.string(), propertySchema),
  required: z.array(z.string()).optional(),
});
export type PlainSchema = z.infer<typeof plainSchema>;

const derived = new WeakMap<z.ZodObject, PlainSchema>();

/**
 * An input as the JSON Schema that every client accepts. It throws on a union or a reference, which clients choke on,
 * and leaves out bounds and patterns, which cost bytes and which a refusal explains better.
 */
export function plainSchemaOf(input: z.ZodObject): PlainSchema {
  const schema = derived.get(input) ?? plainSchema.parse(z.toJSONSchema(input, { io: "input" }));
  derived.set(input, schema);
  return schema;
}
