import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import * as z from "zod";
import {
  PARSED_ONCE,
  type Settings,
  settingNotes,
  settingsSchema,
  type TokenOrigin,
  type Toolset,
} from "../../config.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { PACKAGE_ROOT } from "../util/package-info.ts";
import { printable } from "../util/printable.ts";
import { decodeText, type TextEncoding } from "../util/text-file.ts";
import { userConfigDir } from "../util/user-dirs.ts";
import { DEFAULT_SETTINGS } from "./default-settings.precomputed.ts";
import { type EnvStatement, statementsIn } from "./env-file.ts";
import { settingNear } from "./near-setting.ts";

export interface SettingsOrigin {
  envFile?: string;
  /** Only a daemon trusts its working directory. Any other process may be standing in someone else's repository. */
  isDaemon: boolean;
  /** In place of this process's environment. */
  env?: Values;
}

/** Names what was typed and has not the effect meant. It looks at the whole environment, so only those who tell of it ask. */
export type Doubts = () => string[];

type Values = Record<string, string | undefined>;

/** The environment, or one env file. */
interface Layer {
  file?: string;
  values: Values;
}

const MAX_ENV_FILE_BYTES = 1024 * 1024;
const DOUBTS_SHOWN = 5;
const NOTES = new Map(Object.entries(settingsSchema.shape).map(([name, schema]) => [name, settingNotes.get(schema)]));

/** Names every bad setting. */
export class BadSettings extends UserError {
  /** For a reader who must see no secret: one may have run into the value of any setting. */
  readonly withoutValues: string;
  readonly toolsets: readonly Toolset[];

  constructor(
    readonly names: string[],
    values: Values,
    doubts: string[],
  ) {
    const listing = (found: (name: string) => string): string => {
      const lines = names.map((name) => `${name} takes ${NOTES.get(name)?.takes}${found(name)}`);
      return ["Bad settings:", ...lines, ...doubts].join("\n  ");
    };
    super(
      listing((name) => (NOTES.get(name)?.isSecret ? "" : `, not "${printable(values[name] ?? "").slice(0, 200)}"`)),
    );
    this.withoutValues = listing(() => "");
    this.toolsets = settingsSchema.shape.TOOLSETS.safeParse(values.TOOLSETS).data ?? DEFAULT_SETTINGS.TOOLSETS;
  }
}

export function userEnvFile(): string {
  return join(userConfigDir(), ".env");
}

/** The env files that apply, strongest first. */
export function envFilesOf({ envFile, isDaemon }: SettingsOrigin): string[] {
  const usual = [...(isDaemon ? [".env"] : []), join(PACKAGE_ROOT, ".env"), userEnvFile()];
  const present = usual.filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
  return envFile === undefined ? present : [envFile, ...present];
}

export function loadSettings(origin: SettingsOrigin): Settings {
  return readSettings(origin).settings;
}

/** The real environment, then each env file in order of strength. */
export function readSettings(origin: SettingsOrigin): { settings: Settings; doubts: Doubts } {
  const files = envFilesOf(origin).map((file) => ({ file: resolve(file), ...readEnvFile(file) }));
  const layers: Layer[] = [{ values: settingValues(origin.env ?? process.env, ".") }, ...files];
  const values: Values = Object.assign({}, ...layers.map((layer) => layer.values).reverse());
  let found: string[] | undefined;
  const doubts: Doubts = () => {
    found ??= [...new Set([...doubtsOfEnvironment(values), ...files.flatMap((file) => file.doubts)])];
    return found;
  };
  const tokenOrigin = originOf("GITHUB_TOKEN", layers) ?? originOf("GH_TOKEN", layers);
  return { settings: { ...parseSettings(values, doubts), ...(tokenOrigin && { tokenOrigin }) }, doubts };
}

function originOf(name: string, layers: Layer[]): TokenOrigin | undefined {
  const layer = layers.find(({ values }) => values[name] !== undefined);
  if (layer?.file === undefined) return layer && { kind: "environment", name };
  return { kind: "file", name, file: layer.file, apiUrl: layer.values.GITHUB_API_URL };
}

/** Throws one error that names every bad setting. */
export function parseSettings(values: Values, doubts: Doubts = () => []): Settings {
  const given = Object.entries(settingsSchema.shape).filter(([name]) => values[name] !== undefined);
  const parsed = z.object(Object.fromEntries(given)).safeParse(values, PARSED_ONCE);
  if (parsed.success) return { ...DEFAULT_SETTINGS, ...parsed.data };
  throw new BadSettings([...new Set(parsed.error.issues.map((issue) => String(issue.path[0])))], values, doubts());
}

export function secretsOf(settings: Settings): string[] {
  return Object.entries(settings).flatMap(([name, value]) => (NOTES.get(name)?.isSecret && value ? [`${value}`] : []));
}

export function readEnvFile(file: string): { values: Values; doubts: string[] } {
  try {
    const stats = statSync(file);
    if (stats.size > MAX_ENV_FILE_BYTES) throw new Error("it is over 1 MiB");
    const { text, encoding } = decodeText(readFileSync(file));
    // Node reads --env-file too, before the launcher runs. To go on would drop settings such as ALLOWED_REPOS unnoticed.
    if (stats.isFIFO() && text === "")
      throw new Error("it is a pipe that is empty or was read already. Use a file, or the environment");
    const statements = [...statementsIn(text)];
    const values = Object.fromEntries(statements.map(({ name = "", value }) => [name.toUpperCase(), value]));
    const doubts = statements.flatMap((statement) => {
      const doubt = doubtOf(statement, encoding);
      return doubt ? `${printable(resolve(file))}, line ${statement.line}: ${doubt}` : [];
    });
    const more = doubts.splice(DOUBTS_SHOWN).length;
    if (more > 0) doubts.push(`${printable(resolve(file))} has ${more} more such lines.`);
    return { values: settingValues(values, dirname(file)), doubts };
  } catch (error) {
    throw new UserError(`Cannot read the env file ${resolve(file)}: ${messageOf(error)}.`);
  }
}

/** It quotes no value and no line, since either may be a secret. */
function doubtOf({ name, value = "", doubt }: EnvStatement, encoding: TextEncoding): string | undefined {
  if (name === undefined) return "this is not of the form NAME=value, and is ignored.";
  if (!NOTES.has(name.toUpperCase())) {
    const meant = value ? settingNear(name, "file") : undefined;
    return meant && nearMiss(name, meant);
  }
  if (value.includes("\ufffd") || (encoding === "windows-1252" && /\P{ASCII}/u.test(value)))
    return `${name} may be garbled, since the file is not valid UTF-8. Save it as UTF-8.`;
  if (/\S\u00a0+\S/.test(value)) return `${name} has a no-break space in it. Type a plain one.`;
  if (doubt === "cut")
    return `${name} was cut at its #, which starts a comment. To keep it all, quote it: ${name}='…#…'.`;
  return (
    doubt && `the quotes of ${name} are read as part of its value. Use one straight pair around all of it: ${name}='…'.`
  );
}

/** If the setting has a value, a name that is like it belongs to another program. */
function doubtsOfEnvironment(values: Values): string[] {
  return Object.entries(process.env).flatMap(([name, value]) => {
    const meant = value && !NOTES.has(name) ? settingNear(name, "environment") : undefined;
    return meant && values[meant] === undefined ? `In the environment, ${nearMiss(name, meant)}` : [];
  });
}

function nearMiss(name: string, meant: string): string {
  return `${printable(name)} is no setting, and is ignored. Did you mean ${meant}?`;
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
