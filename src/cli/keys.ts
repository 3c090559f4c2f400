import type { Settings } from "../../config.ts";
import type { Caller } from "../access/caller.ts";
import { KeyRing } from "../access/key-ring.ts";
import { join } from "../daemon/attach/join.ts";
import type { Platform } from "../daemon/platform.ts";
import { locateStateFile, rememberStateFile } from "../daemon/state-location.ts";
import { createLogger } from "../logger.ts";
import { addKey, listKeys, revokeKey } from "../operations/admin/keys.ts";
import { tryLock } from "../storage/lock.ts";
import { FileStore } from "../storage/state-persistence.ts";
import { UserError } from "../util/errors.ts";
import type { Reply } from "../util/refusal.ts";

const ACTIONS = new Map(Object.entries({ add: addKey, list: listKeys, revoke: revokeKey }));

/** Goes through the host if one runs, and else straight to the state file, so that it needs no token. */
export async function manageKeys(action: string, args: object, settings: Settings, platform: Platform): Promise<Reply> {
  const operation = ACTIONS.get(action);
  if (!operation) throw new UserError("keys takes add, list or revoke.");
  const caller: Caller = { transport: "cli", role: "admin", scopes: [] };
  const logger = createLogger({ level: "error", descriptor: 2, secrets: [] });
  const path = locateStateFile(settings, false);
  const unlock = settings.ISSUECOMMAND_URL === undefined ? tryLock(path) : undefined;
  await using undo = new AsyncDisposableStack();
  if (!unlock) {
    const { member } = join({ ...platform, settings, logger, kind: "command" });
    undo.defer(() => member.leave());
    await member.seated();
    return await member.invoke(operation.name, args, { caller });
  }
  undo.defer(unlock);
  const store = await FileStore.open({ ...platform, path, logger });
  undo.defer(() => store.close());
  // So that the daemon that is started next finds these keys, from whichever directory.
  await rememberStateFile(settings.HTTP_PORT, path);
  return await operation.run(args, { keys: new KeyRing(store, platform.clock), caller });
}
