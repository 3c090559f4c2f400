import * as z from "zod";
import { parseJson } from "../../util/json.ts";

/** The driver gives a bigint as text. */
export const count = z.coerce.number();

/** A JSON column that was read as text, since the driver would take a JSON string for its content. */
export function jsonText<T>(schema: z.ZodType<T>): z.ZodType<T> {
  return z.string().transform(parseJson).pipe(schema);
}

/** PostgreSQL's text holds no NUL and no half character. The exact text is in the JSON beside it. */
export function storable(text: string): string {
  return text.toWellFormed().replaceAll("\0", "\uFFFD");
}

/** A noncharacter, which begins a key that is stored as a JSON string. */
const QUOTED = "\uFFFF";

/** A row's key has no JSON beside it, so one that text cannot hold is quoted. Any other is stored as it is. */
export function storedKey(key: string): string {
  return storable(key) === key && !key.startsWith(QUOTED) ? key : QUOTED + JSON.stringify(key);
}

export function exactKey(stored: string): string {
  const quoted = stored.startsWith(QUOTED) ? parseJson(stored.slice(1)) : undefined;
  return typeof quoted === "string" ? quoted : stored;
}
