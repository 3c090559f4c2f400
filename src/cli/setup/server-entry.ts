import * as z from "zod";
import { settingsSchema } from "../../../config.ts";
import type { ClientName } from "./clients.ts";
import { type ConfigEdit, formatOf, type Table, tableAt, tableSchema } from "./config-edit.ts";
import type { Command } from "./this-machine.ts";

export const SERVER_NAME = "issuecommand";
export const NEW_ENTRY_SETTINGS = { ABANDONED_RELEASE_MINUTES: "10" };

/** Codex passes a server no variable that its entry does not name. */
const FORWARDED_VARIABLES = [
  ...settingsSchema.keyof().options,
  // Without these, its copy would look for the settings and the state elsewhere than every other copy.
  ...["XDG_CONFIG_HOME", "XDG_STATE_HOME", "APPDATA", "LOCALAPPDATA"],
  // `gh auth token` and its keyring.
  ...["GH_CONFIG_DIR", "GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN", "DBUS_SESSION_BUS_ADDRESS"],
  ...["HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY", "https_proxy", "http_proxy", "no_proxy", "NODE_EXTRA_CA_CERTS"],
  ...["PGHOST", "PGPORT", "PGUSER", "PGPASSWORD", "PGDATABASE", "PGSSLMODE"],
];

/** What an entry tells the server. `env` may hold a token, so it is never shown. */
export interface EntrySettings {
  envFile?: string;
  env: Record<string, string>;
}

/** The keys that start the server, and where they go in a client's config. */
export interface ServerEntry extends ConfigEdit, EntrySettings {
  /** The entry that the config holds already. */
  present?: Table;
}

export interface EntryOptions {
  /** Without it, that of the present entry stays. */
  envFile?: string;
  /** VS Code's newer format, which it shares with other programs. */
  isPortable?: boolean;
  /** What a new entry starts with, in place of the usual. */
  inherited?: EntrySettings;
}

function entryPath(client: ClientName, config: unknown, isPortable = false): string[] {
  if (client === "codex") return ["mcp_servers", SERVER_NAME];
  if (client === "vscode" && !isPortable) return ["servers", SERVER_NAME];
  if (client !== "opencode") return ["mcpServers", SERVER_NAME];
  // OpenCode 2 nests servers one deeper, and still reads the older shape. A server named "servers" has a type.
  const mcp = tableAt(config, ["mcp"]);
  const isNested = mcp?.servers && !mcp[SERVER_NAME] && typeof tableAt(mcp, ["servers"])?.type !== "string";
  return isNested ? ["mcp", "servers", SERVER_NAME] : ["mcp", SERVER_NAME];
}

function launchFields(client: ClientName, [command, ...args]: Command): ServerEntry["fields"] {
  if (client === "opencode") return { type: "local", command: [command, ...args] };
  const isTyped = client === "vscode" || client === "claude-code" || client === "cursor";
  return isTyped ? { type: "stdio", command, args } : { command, args };
}

export function hasEntry(client: ClientName, text: string): boolean {
  const config = formatOf(client).parse(text);
  return tableAt(config, entryPath(client, config)) !== undefined;
}

/** The entry for the config in `text`. */
export function planEntry(
  client: ClientName,
  text: string,
  [...command]: Command,
  options: EntryOptions = {},
): ServerEntry {
  const config = formatOf(client).parse(text);
  const path = entryPath(client, config, options.isPortable);
  const present = tableAt(config, path);
  if (present?.url || present?.httpUrl) {
    throw new Error(`its ${SERVER_NAME} entry connects to a URL, so remove or rename that entry first`);
  }
  const envKey = client === "opencode" ? "environment" : "env";
  const kept = present ? { envFile: envFileOf(present), env: variablesIn(present[envKey]) } : options.inherited;
  const envFile = options.envFile ?? kept?.envFile;
  const env = kept?.env ?? NEW_ENTRY_SETTINGS;
  // Node takes the flag for its own wherever it stands, and exits without a word to the client if the file has gone.
  if (envFile && command[1]?.endsWith(".js")) command.splice(1, 0, "--");
  if (envFile) command.push("--env-file", envFile);

  const fields = launchFields(client, command);
  // A present entry's user may rely on resuming a claim at any time.
  if (!present && Object.keys(env).length > 0) fields[envKey] = env;
  if (!present && options.isPortable) fields.tools = ["*"];
  // Codex silently drops a server that is slow to start, unless it is required.
  if (client === "codex") fields.required = present?.required !== false;
  const lists = client === "codex" ? { env_vars: FORWARDED_VARIABLES } : undefined;
  return { path, fields, lists, present, envFile, env };
}

function variablesIn(table: unknown): Record<string, string> {
  const pairs = Object.entries(tableSchema.safeParse(table).data ?? {});
  return Object.fromEntries(pairs.map(([name, value]) => [name, String(value ?? "")]));
}

function envFileOf(entry: Table): string | undefined {
  const args = z.array(z.string()).safeParse(entry.args ?? entry.command).data ?? [];
  const words = args.flatMap((arg) => arg.split(/(?<=^--env-file)=/));
  return words.includes("--env-file") ? words[words.lastIndexOf("--env-file") + 1] : undefined;
}
