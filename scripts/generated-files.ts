import { settingNotes, settingsSchema } from "../config.ts";
import { synopsisOf } from "../src/cli/help.ts";
import { DEFAULT_SETTINGS } from "../src/daemon/default-settings.precomputed.ts";
import { CATALOGUE } from "../src/operations/catalogue/catalogue.ts";
import type { Operation } from "../src/operations/catalogue/operation.ts";
import { outlineOf } from "../src/operations/catalogue/outline.ts";
import { type Property, plainSchemaOf } from "../src/operations/input/json-schema.ts";
import { HTTP_STATUS } from "../src/util/refusal.ts";

/** The files that derive from the catalogue and the settings schema, by their path from the project's root. */
export function generatedFiles(): Record<string, string> {
  return { "docs/reference.md": reference(), ".env.example": envExample() };
}

function settings(): { name: string; fallback: string; takes: string; meaning: string }[] {
  const defaults: Record<string, unknown> = DEFAULT_SETTINGS;
  return Object.entries(settingsSchema.shape).map(([name, schema]) => {
    const notes = settingNotes.get(schema);
    if (!notes) throw new Error(`${name} has no notes.`);
    return { name, fallback: String(defaults[name] ?? ""), ...notes };
  });
}

function envExample(): string {
  const entries = settings().map(
    ({ name, fallback, takes, meaning }) => `# ${meaning}\n# Takes ${takes}.\n#${name}=${fallback}\n`,
  );
  const head =
    "# Copy this to .env and uncomment what you change. An empty value means the default.\n# A relative path is relative to this file's folder.\n";
  return [head, ...entries].join("\n");
}

function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(head), line(head.map(() => "---")), ...rows.map(line)].join("\n");
}

function code(text: string): string {
  return text === "" ? "" : `\`${text}\``;
}

function typeOf({ type, enum: options, items }: Property): string {
  return options?.map(code).join(", ") ?? (items ? `list of ${items.type}` : type);
}

function section(operation: Operation): string {
  const { name, description, toolset, role, route, input } = operation;
  const { properties, required = [] } = plainSchemaOf(input);
  const query = route.whenQueryHas === undefined ? "" : `?${route.whenQueryHas}=`;
  const facts = [
    code(`${route.method} ${route.path}${query}`),
    code(`issuecommand ${synopsisOf(outlineOf(operation))}`),
    toolset ? `toolset ${code(toolset)}` : "not an MCP tool",
    `role ${code(role)}`,
  ];
  const rows = Object.entries(properties).map(([argument, property]) => [
    code(argument),
    typeOf(property),
    required.includes(argument) ? "yes" : "",
    property.description ?? "",
  ]);
  const args = rows.length > 0 ? [table(["Argument", "Takes", "Required", "Notes"], rows)] : [];
  return [`### ${name}`, description, facts.join(" · "), ...args].join("\n\n");
}

function reference(): string {
  const byStatus = Map.groupBy(Object.entries(HTTP_STATUS), ([, status]) => status);
  const refusals = [...byStatus].map(([status, reasons]) => [
    `${status}`,
    reasons.map(([reason]) => code(reason)).join(", "),
  ]);
  const rows = settings().map(({ name, fallback, takes, meaning }) => [code(name), code(fallback), takes, meaning]);
  return `${[
    "# Reference",
    "`npm run docs` writes this page from the catalogue and the settings schema. [api.md](api.md) explains replies, paging and events.",
    "## Operations",
    "Over REST, arguments come from the path, the query and a JSON body.",
    ...CATALOGUE.map(section),
    "## Refusals",
    table(["HTTP status", "`reason`"], refusals),
    "## Settings",
    table(["Variable", "Default", "Takes", "Meaning"], rows),
  ].join("\n\n")}\n`;
}
