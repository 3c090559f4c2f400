import { type PlainSchema, plainSchemaOf, type Reading, readingOf } from "../input/json-schema.ts";
import type { Operation } from "./operation.ts";

/** What a client needs to offer an operation, as plain data. */
export interface Outline extends Pick<Operation, "name" | "toolset" | "description" | "effect" | "command"> {
  schema: PlainSchema;
  readings: Record<string, Reading>;
}

/** The schema is derived only when it is asked for. */
export function outlineOf({ name, toolset, description, effect, command, input }: Operation): Outline {
  return {
    ...{ name, toolset, description, effect, command },
    get schema() {
      return plainSchemaOf(input);
    },
    get readings() {
      return Object.fromEntries(readingOf(input));
    },
  };
}
