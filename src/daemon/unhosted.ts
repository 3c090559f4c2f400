import type { Settings } from "../../config.ts";
import type { StateStore } from "../claims/state-store.ts";
import { createLogger } from "../logger.ts";
import { tryLock } from "../storage/lock.ts";
import { Database } from "../storage/postgres/database.ts";
import { Lease } from "../storage/postgres/lease.ts";
import { migrate } from "../storage/postgres/migrations.ts";
import { PostgresStore } from "../storage/postgres/postgres-store.ts";
import { Tenure } from "../storage/postgres/tenure.ts";
import { FileStore } from "../storage/state-persistence.ts";
import type { Platform } from "./platform.ts";
import { locateStateFile, rememberStateFile } from "./state-location.ts";

/** The store itself, until `undo` is disposed of. Undefined if a host has it. */
export async function openUnhosted(
  settings: Settings,
  platform: Platform,
  undo: AsyncDisposableStack,
): Promise<StateStore | undefined> {
  const url = settings.ISSUECOMMAND_DATABASE_URL;
  const store =
    url === undefined
      ? await openFile(settings, platform, undo)
      : await openDatabase(url, settings.LEASE_SECONDS, undo);
  undo.defer(() => store?.close());
  return store;
}

async function openFile(
  settings: Settings,
  platform: Platform,
  undo: AsyncDisposableStack,
): Promise<StateStore | undefined> {
  const path = locateStateFile(settings, false);
  const unlock = tryLock(path);
  if (!unlock) return undefined;
  undo.defer(unlock);
  // So that the daemon that is started next finds this state, from whichever directory.
  undo.defer(() => rememberStateFile(settings.HTTP_PORT, path));
  return FileStore.open({ ...platform, path, logger: createLogger({ level: "error", descriptor: 2, secrets: [] }) });
}

async function openDatabase(url: string, seconds: number, undo: AsyncDisposableStack): Promise<StateStore | undefined> {
  const database = new Database(url);
  undo.defer(() => database.close());
  await migrate(database);
  const holder = { id: crypto.randomUUID(), kind: "command", url: "", source: "", guards: [] };
  const tenure = await Tenure.begin(new Lease(database, seconds), holder, seconds);
  undo.defer(() => tenure?.release());
  return tenure && PostgresStore.open(url, tenure.epoch);
}
