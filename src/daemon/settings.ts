import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { parse } from "dotenv";
import { type Settings, settingNotes, settingsSchema } from "../../config.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { PACKAGE_ROOT } from "../util/package-info.ts";
import { printable } from "../util/printable.ts";
import { decodeText } from "../util/text-file.ts";
import { userConfigDir } from "../util/user-dirs.ts";

export interface SettingsOrigin {
  envFile?: string;
  /** Only a daemon trusts its working directory. Any other process may be standing in someone else's repository. */
  isDaemon: boolean;
}

type Values = Record<string, string | undefined>;

const MAX_ENV_FILE_BYTES = 1024 * 1024;
const NOTES = new Map(Object.entries(settingsSchema.shape).map(([name, schema]) => [name, settingNotes.get(schema)]));

/** The real environment, then each env file in order of strength. */
export function loadSettings({ envFile, isDaemon }: SettingsOrigin): Settings {
  const usual = [...(isDaemon ? [".env"] : []), join(PACKAGE_ROOT, ".env"), join(userConfigDir(), ".env")];
  const present = usual.filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  const files = envFile === undefined ? present : [envFile, ...present];
  const layers = [settingValues(process.env, "."), ...files.map(readEnvFile)];
  return parseSettings(Object.assign({}, ...layers.reverse()));
}

/** Throws one error that names every bad setting. */
export function parseSettings(values: Values): Settings {
  const parsed = settingsSchema.safeParse(values);
  if (parsed.success) return parsed.data;
  const lines = [...new Set(parsed.error.issues.map((issue) => String(issue.path[0])))].map((name) => {
    const note = NOTES.get(name);
    const found = note?.isSecret ? "" : `, not "${printable(values[name] ?? "").slice(0, 200)}"`;
    return `  ${name} takes ${note?.takes}${found}`;
  });
  throw new UserError(`Bad settings:\n${lines.join("\n")}`);
}

export function secretsOf(settings: Settings): string[] {
  return Object.entries(settings).flatMap(([name, value]) => (NOTES.get(name)?.isSecret && value ? [`${value}`] : []));
}

function readEnvFile(file: string): Values {
  try {
    if (statSync(file).size > MAX_ENV_FILE_BYTES) throw new Error("it is over 1 MiB");
    const entries = Object.entries(parse(decodeText(readFileSync(file)).text));
    return settingValues(
      Object.fromEntries(entries.map(([name, value]) => [name.toUpperCase(), value])),
      dirname(file),
    );
  } catch (error) {
    throw new UserError(`Cannot read the env file ${resolve(file)}: ${messageOf(error)}.`);
  }
}

/** Our own settings that have a value, with each path made absolute. */
export function settingValues(values: Values, folder: string): Values {
  const found: Values = {};
  for (const [name, note] of NOTES) {
    const value = values[name]?.trim();
    if (value) found[name] = note?.isPath ? resolve(folder, value.replace(/^~(?=$|[\\/])/, homedir())) : value;
  }
  return found;
}
