import { existsSync, realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { Key } from "../access/key-ring.ts";
import { keysTable } from "../access/key-ring.ts";
import type { Platform } from "../daemon/platform.ts";
import { loadSettings } from "../daemon/settings.ts";
import { lastStateFile, locateStateFile, rememberStateFile, STATE_FILE_NAME } from "../daemon/state-location.ts";
import { createLogger } from "../logger.ts";
import { readDump } from "../storage/dump.ts";
import { exportFiles, importFiles } from "../storage/file-transfer.ts";
import { Database } from "../storage/postgres/database.ts";
import { DatabaseFault } from "../storage/postgres/fault.ts";
import { migrate } from "../storage/postgres/migrations.ts";
import { exportDatabase, importDatabase } from "../storage/postgres/transfer.ts";
import type { Exporter } from "../storage/write-dump.ts";
import { saveDump, sendDump } from "../storage/write-dump.ts";
import { codeOf, messageOf, UserError } from "../util/errors.ts";
import { printable } from "../util/printable.ts";
import { parseCommandLine } from "./command-line.ts";
import { print, printJson, write } from "./output.ts";
import { didYouMean } from "./suggest.ts";

const USAGE = `Usage: issuecommand state export [FILE] | import FILE

Copies all the state out of, or into, the store that the settings name: ISSUECOMMAND_DATABASE_URL, or else the state file.
Export only reads, works while daemons run, and without FILE writes to stdout.
Import needs an empty store that no daemon is serving, and lists the keys that it brings back.`;

const ACTIONS = ["export", "import"];
/** The files that hold the state itself, by what follows the state file's name. */
const STATE_SUFFIXES = ["", ".journal", ".history"];

interface Transfer {
  /** The state file, which is the store if there is no database. */
  path: string;
  database?: Database;
  store: string;
  json: boolean;
}

export async function stateCommand(args: string[], platform: Platform): Promise<number> {
  const { values, positionals } = parseCommandLine(args, {}, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const [action, file] = positionals;
  if (action !== undefined && !ACTIONS.includes(action))
    throw new UserError(`state takes export or import.${didYouMean(action, ACTIONS, "state ")}`);
  if (action !== "export" && (action !== "import" || file === undefined)) throw new UserError(USAGE);
  const settings = loadSettings({ envFile: values["env-file"], isDaemon: false });
  const url = settings.ISSUECOMMAND_DATABASE_URL;
  if (url === undefined && settings.ISSUECOMMAND_URL !== undefined)
    throw new UserError("state works on the store itself. Run it where the daemon runs, without ISSUECOMMAND_URL.");
  const database = url === undefined ? undefined : new Database(url);
  const path = locateStateFile(settings, existsSync(STATE_FILE_NAME));
  const transfer = { path, database, store: database?.location ?? path, json: values.json === true };

  try {
    if (action === "import" && file !== undefined) await importState(transfer, file, platform, settings.HTTP_PORT);
    else await exportState(transfer, file);
    return 0;
  } catch (error) {
    if (error instanceof DatabaseFault) throw new UserError(`Cannot use ${error.message}.`);
    throw codeOf(error) !== undefined ? new UserError(messageOf(error)) : error;
  } finally {
    database?.close();
  }
}

async function exportState({ path, database, store, json }: Transfer, file: string | undefined): Promise<void> {
  const exporter: Exporter = (send) => (database ? exportDatabase(database, send) : exportFiles(path, send));
  if (file === undefined || file === "-") return void (await sendDump(exporter, write));
  if (existsSync(file) && STATE_SUFFIXES.some((suffix) => realpathSync(file) === path + suffix))
    throw new UserError(`${file} is part of the state itself. Export to another file.`);
  const entries = await saveDump(exporter, resolve(file), store);
  await (json
    ? printJson({ ok: true, entries, store })
    : print(printable(`Exported ${entries} entries from ${store}.`)));
}

async function importState(transfer: Transfer, file: string, platform: Platform, port: number): Promise<void> {
  const { path, database, store, json } = transfer;
  // Read whole first, so that a damaged dump changes nothing.
  const { entries, keys } = await survey(file);
  if (database) {
    await migrate(database);
    await importDatabase(database, readDump(file));
  } else {
    const logger = createLogger({ level: "error", descriptor: 2, secrets: [] });
    await importFiles({ ...platform, path, logger }, readDump(file));
    // A trial restore elsewhere must not draw commands and the next host away from the state that is in use.
    if (lastStateFile(port) === undefined) await rememberStateFile(port, path);
  }
  if (json) return printJson({ ok: true, entries, store, keys });
  const lines = [`Imported ${entries} entries into ${store}.`];
  if (keys.length > 0) {
    lines.push(
      "These keys work again, even if they were revoked after the export:",
      ...keys.map(({ name, role, repos }) => `  ${name} (${[role, ...(repos ?? [])].join(", ")})`),
      'Revoke any that should not with "issuecommand keys revoke NAME".',
    );
  }
  await print(lines.map(printable).join("\n"));
}

/** How many entries a dump has, and which of its keys are not revoked. */
async function survey(file: string): Promise<{ entries: number; keys: Key[] }> {
  let entries = 0;
  const keys: Key[] = [];
  for await (const entry of readDump(file)) {
    entries++;
    if (!("table" in entry) || entry.table !== keysTable.name) continue;
    const key = keysTable.schema.safeParse(entry.value).data;
    if (!key) throw new UserError(`${file} cannot be imported: line ${entries + 1} is not a key. Nothing was changed.`);
    if (key.revoked_at === undefined) keys.push(key);
  }
  return { entries, keys };
}
