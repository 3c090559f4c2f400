import * as z from "zod";
import { claimRecordSchema } from "../claims/claim.ts";
import { CATALOGUE } from "../operations/catalogue/catalogue.ts";
import type { Operation } from "../operations/catalogue/operation.ts";
import { plainSchemaOf } from "../operations/input/json-schema.ts";
import { VERSION } from "../util/package-info.ts";
import { HTTP_STATUS } from "../util/refusal.ts";

const PATH_NAMES: Record<string, string[]> = { owner: [], repo: ["repo"], number: ["issue_number"] };

function json(description: string, schema: string): object {
  return { description, content: { "application/json": { schema: { $ref: `#/components/schemas/${schema}` } } } };
}

function describe({ name, description, role, toolset, route, input }: Operation, isShared: boolean): object {
  const inPath = [...route.path.matchAll(/:(\w+)/g)].map(([, parameter = ""]) => parameter);
  const filled = inPath.flatMap((parameter) => PATH_NAMES[parameter] ?? parameter);
  const schema = plainSchemaOf(input);
  const others = Object.entries(schema.properties).filter(([argument]) => !filled.includes(argument));
  const required = (schema.required ?? []).filter(
    (argument) => !filled.includes(argument) && argument !== route.whenQueryHas,
  );
  const isQuery = route.method === "GET";
  const body = { type: "object", properties: Object.fromEntries(others), required };
  return {
    operationId: name,
    tags: [toolset ?? "other"],
    description: `${description}${isShared ? ` Without ${route.whenQueryHas}, it lists everyone's.` : ""} It needs the role ${role}.`,
    parameters: [
      ...inPath.map((parameter) => ({
        name: parameter,
        in: "path",
        required: true,
        schema: { type: parameter === "number" ? "integer" : "string" },
      })),
      ...(isQuery ? others : []).map(([argument, property]) => ({
        name: argument,
        in: "query",
        required: required.includes(argument),
        schema: property,
      })),
    ],
    requestBody:
      isQuery || others.length === 0
        ? undefined
        : { required: required.length > 0, content: { "application/json": { schema: body } } },
    responses: {
      200: json("Done, or no issue is ready.", "Reply"),
      201: route.created && json("Made.", "Reply"),
      default: json("Refused.", "Refusal"),
    },
  };
}

/** The REST API as OpenAPI 3.1, from the catalogue. */
export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of CATALOGUE) {
    const { path, method, whenQueryHas } = operation.route;
    const template = path.replace(/:(\w+)/g, "{$1}");
    // Of two operations on one route, the first takes all the arguments of the second.
    paths[template] = { [method.toLowerCase()]: describe(operation, whenQueryHas !== undefined), ...paths[template] };
  }
  const text = { type: "string" };
  const claim = { $ref: "#/components/schemas/Claim" };
  const schemas = {
    Claim: z.toJSONSchema(claimRecordSchema, { io: "input" }),
    Reply: {
      type: "object",
      required: ["ok"],
      properties: {
        ok: { type: "boolean" },
        warnings: { type: "array", items: text },
        total: { type: "integer" },
        next_cursor: text,
        claim_id: text,
        claim,
        claims: { type: "array", items: claim },
      },
      additionalProperties: true,
    },
    Refusal: {
      type: "object",
      required: ["ok", "reason", "message"],
      properties: { ok: { const: false }, reason: { ...text, enum: Object.keys(HTTP_STATUS) }, message: text },
    },
  };
  return {
    openapi: "3.1.0",
    info: { title: "IssueCommand", version: VERSION },
    servers: [{ url: "/" }],
    security: [{}, { bearer: [] }, { apiKey: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: {
        bearer: { type: "http", scheme: "bearer" },
        apiKey: { type: "apiKey", in: "header", name: "X-API-Key" },
      },
    },
  };
}
