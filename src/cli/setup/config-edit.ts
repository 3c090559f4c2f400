import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import type { ClientName } from "./clients.ts";
import type { ConfigFormat, Value } from "./config-format.ts";
import { jsoncFormat } from "./jsonc-format.ts";
import { tomlFormat } from "./toml-format.ts";

export const tableSchema = z.record(z.string(), z.unknown());
export type Table = z.infer<typeof tableSchema>;

/** A change to the table at `path`. */
export interface ConfigEdit {
  path: string[];
  /** Each replaces what is there. */
  fields: Record<string, Value>;
  /** Each list gains the items that it lacks, and loses none. */
  lists?: Record<string, string[]>;
}

export function formatOf(client: ClientName): ConfigFormat {
  return client === "codex" ? tomlFormat : jsoncFormat;
}

export function tableAt(config: unknown, path: string[]): Table | undefined {
  let table = tableSchema.safeParse(config).data;
  if (!table) throw new Error("it does not hold an object");
  for (const [index, name] of path.entries()) {
    if (table[name] === undefined) return undefined;
    table = tableSchema.safeParse(table[name]).data;
    if (!table) throw new Error(`its ${path.slice(0, index + 1).join(".")} is not an object`);
  }
  return table;
}

/** `text` with the edit made. Throws unless the result reads as the old config plus that edit. */
export function withEdit(client: ClientName, text: string, { path, fields, lists = {} }: ConfigEdit): string {
  const format = formatOf(client);
  const config = format.parse(text);
  const present = tableAt(config, path);
  const expected: Table = { ...fields };
  let edited = text;
  for (const [key, value] of Object.entries(fields)) {
    if (!isDeepStrictEqual(present?.[key], value)) edited = format.set(edited, path, key, value);
  }
  for (const [key, items] of Object.entries(lists)) {
    const old = z.array(z.unknown()).safeParse(present?.[key] ?? []).data;
    if (!old) throw new Error(`its ${[...path, key].join(".")} is not a list`);
    // Codex also takes a variable as a table with its name.
    const held = new Set(old.map((item) => tableSchema.safeParse(item).data?.name ?? item));
    const missing = items.filter((item) => !held.has(item));
    if (missing.length > 0) edited = format.append(edited, path, key, missing);
    expected[key] = [...old, ...missing];
  }
  if (!isDeepStrictEqual(merged(format.parse(edited), path, {}), merged(config, path, expected))) {
    throw new Error(`${path.join(".") || "it"} cannot be edited safely: look for a key that is there twice`);
  }
  return edited;
}

function merged(config: unknown, [name, ...rest]: string[], fields: Table): Table {
  const table = tableSchema.parse(config ?? {});
  return name === undefined ? { ...table, ...fields } : { ...table, [name]: merged(table[name], rest, fields) };
}
