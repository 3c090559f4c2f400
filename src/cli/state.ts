import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Platform } from "../daemon/platform.ts";
import { loadSettings } from "../daemon/settings.ts";
import { locateStateFile, rememberStateFile, STATE_FILE_NAME } from "../daemon/state-location.ts";
import { createLogger } from "../logger.ts";
import { realDisk } from "../storage/disk.ts";
import type { DumpEntry } from "../storage/dump.ts";
import { dumpHead, dumpTail, readDump } from "../storage/dump.ts";
import { exportFiles, importFiles } from "../storage/file-transfer.ts";
import { Database } from "../storage/postgres/database.ts";
import { migrate } from "../storage/postgres/migrations.ts";
import { exportDatabase, importDatabase } from "../storage/postgres/transfer.ts";
import { codeOf, messageOf, UserError } from "../util/errors.ts";
import { printable } from "../util/printable.ts";
import { parseCommandLine } from "./command-line.ts";
import { print, printJson } from "./output.ts";

const USAGE = `Usage: issuecommand state export [FILE] | import FILE

Copies all the state out of, or into, the store that the settings name: ISSUECOMMAND_DATABASE_URL, or else the state file.
Export works while daemons run, and without FILE writes to stdout. Import needs an empty store that no daemon is serving.`;

const LINES_PER_WRITE = 1_000;

export async function stateCommand(args: string[], platform: Platform): Promise<number> {
  const { values, positionals } = parseCommandLine(args, {}, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const [action, file] = positionals;
  if (action !== "export" && (action !== "import" || file === undefined)) throw new UserError(USAGE);
  const settings = loadSettings({ envFile: values["env-file"], isDaemon: false });
  const url = settings.ISSUECOMMAND_DATABASE_URL;
  if (url === undefined && settings.ISSUECOMMAND_URL !== undefined)
    throw new UserError("state works on the store itself. Run it where the daemon runs, without ISSUECOMMAND_URL.");
  const database = url === undefined ? undefined : new Database(url);
  const path = locateStateFile(settings, existsSync(STATE_FILE_NAME));

  try {
    if (database) await migrate(database);
    let entries = 0;
    if (action === "export") {
      entries = await writeDump(file, (write) =>
        database ? exportDatabase(database, write) : exportFiles(path, write),
      );
    } else if (file !== undefined) {
      // Read whole first, so that a damaged dump changes nothing.
      for await (const _ of readDump(file)) entries++;
      const logger = createLogger({ level: "error", descriptor: 2, secrets: [] });
      await (database
        ? importDatabase(database, readDump(file))
        : importFiles({ ...platform, path, logger }, readDump(file)));
      if (!database) await rememberStateFile(settings.HTTP_PORT, path);
    }
    const store = database?.location ?? path;
    const said = `${action === "export" ? "Exported" : "Imported"} ${entries} entries ${action === "export" ? "from" : "into"} ${store}.`;
    if (file !== undefined && file !== "-")
      await (values.json ? printJson({ ok: true, entries, store }) : print(printable(said)));
    return 0;
  } catch (error) {
    throw codeOf(error) !== undefined ? new UserError(messageOf(error)) : error;
  } finally {
    database?.close();
  }
}

/** A file is private, and takes its name only once it is whole, so that a failed export spoils no earlier backup. */
async function writeDump(
  file: string | undefined,
  read: (write: (entry: DumpEntry) => Promise<void>) => Promise<void>,
): Promise<number> {
  const path = file === undefined || file === "-" ? undefined : resolve(file);
  const temporary = `${path}.${process.pid}.tmp`;
  const output = path ? await realDisk.open(temporary) : undefined;
  const lines = [dumpHead];
  let entries = 0;
  const flush = (): Promise<void> => {
    const text = lines.splice(0).join("");
    return output ? output.append(Buffer.from(text)) : print(text.slice(0, -1));
  };
  try {
    await read(async (entry) => {
      entries++;
      if (lines.push(`${JSON.stringify(entry)}\n`) > LINES_PER_WRITE) await flush();
    });
    lines.push(dumpTail(entries));
    await flush();
    await output?.sync();
    if (path) await realDisk.rename(temporary, path).then(() => realDisk.syncFolder(dirname(path)));
    return entries;
  } finally {
    await output?.close();
    if (path) await realDisk.remove(temporary);
  }
}
