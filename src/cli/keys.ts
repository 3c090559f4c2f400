import type { Settings } from "../../config.ts";
import type { Caller } from "../access/caller.ts";
import { KeyRing } from "../access/key-ring.ts";
import type { Platform } from "../daemon/platform.ts";
import { loadSettings } from "../daemon/settings.ts";
import { openUnhosted } from "../daemon/unhosted.ts";
import { addKey, listKeys, revokeKey } from "../operations/admin/keys.ts";
import { outlineOf } from "../operations/catalogue/outline.ts";
import { UserError } from "../util/errors.ts";
import type { Reply } from "../util/refusal.ts";
import { parseCommandLine } from "./command-line.ts";
import { note, print, printJson } from "./output.ts";
import { exitCodeOf, openSession } from "./session.ts";
import { showReply } from "./show-reply.ts";
import { didYouMean } from "./suggest.ts";

const USAGE = `Usage: issuecommand keys add NAME [--role viewer|agent|admin] [--repos a/b,c/*]
       issuecommand keys list
       issuecommand keys revoke NAME

Manages named keys. A terminal gets tables, and a pipe gets JSON.`;
const ACTIONS = new Map(Object.entries({ add: addKey, list: listKeys, revoke: revokeKey }));

export async function keysCommand(args: string[], platform: Platform): Promise<number> {
  const { values, positionals } = parseCommandLine(
    args,
    { role: { type: "string" }, repos: { type: "string" } },
    USAGE,
  );
  if (values.help) return print(USAGE).then(() => 0);
  const [action = "", name] = positionals;
  const given = Object.entries({ name, role: values.role, repos: values.repos }).filter(([, value]) => value);
  const operation = ACTIONS.get(action);
  if (!operation)
    throw new UserError(`keys takes add, list or revoke.${didYouMean(action, [...ACTIONS.keys()], "keys ")}`);
  const reply = await manageKeys(
    operation,
    Object.fromEntries(given),
    loadSettings({ envFile: values["env-file"], isDaemon: false }),
    platform,
  );
  // Scripts read a new key from the JSON that a pipe gets.
  if (values.json || !process.stdout.isTTY) await printJson(reply, values.json ? 0 : 2);
  else if (Array.isArray(reply.keys) && reply.keys.length === 0) await print("There are no keys.");
  else await showReply(reply, outlineOf(operation), {});
  if (reply.key && !values.json && process.stdout.isTTY) note("Copy the key now: it is not shown again.");
  return exitCodeOf(reply);
}

/** Goes through the host if one runs, and else straight to the store, so that it needs no token. */
async function manageKeys(
  operation: typeof addKey,
  args: object,
  settings: Settings,
  platform: Platform,
): Promise<Reply> {
  const caller: Caller = { transport: "cli", role: "admin", scopes: [] };
  await using undo = new AsyncDisposableStack();
  const store = settings.ISSUECOMMAND_URL === undefined ? await openUnhosted(settings, platform, undo) : undefined;
  if (store) return await operation.run(args, { ...platform, store, keys: new KeyRing(store, platform.clock), caller });
  return await undo.use(await openSession(settings, platform)).member.invoke(operation.name, args, { caller });
}
