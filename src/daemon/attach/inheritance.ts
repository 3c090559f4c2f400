import { realpathSync } from "node:fs";
import { basename, dirname } from "node:path";
import * as z from "zod";
import { PARSED_ONCE, type Settings, settingsSchema } from "../../../config.ts";
import type { Holder } from "../../storage/postgres/lease.ts";
import { UserError } from "../../util/errors.ts";
import { parseJson } from "../../util/json.ts";
import { serverAddress } from "../../util/server-address.ts";
import { namesApp } from "../credentials.ts";
import { DEFAULT_SETTINGS } from "../default-settings.precomputed.ts";
import type { Greeting, Kind } from "./host-file.ts";

/** These concern one process only. */
const PERSONAL = new Set(["LOG_FILE", "LOG_LEVEL", "STATE_FILE_PATH", "GH_TOKEN", "ISSUECOMMAND_AGENT_ID"]);

/** What a copy knew of its hosts. It outlasts a failed takeover, so that trying again widens no access either. */
export interface Recollection {
  /** The last host's settings, and this copy's own at that time. */
  host?: { settings: Settings; own: Settings };
  /** On PostgreSQL, the last daemon that it was attached to. */
  daemon?: Holder;
}

const greetingSchema = z.object({ source: z.string(), settings: z.record(z.string(), z.unknown()) });

/** The host parsed its settings itself. Defaults stand in for any that its version does not have. */
export function parseGreeting(data: string): Greeting | undefined {
  const greeting = greetingSchema.safeParse(parseJson(data), PARSED_ONCE).data;
  return greeting && { source: greeting.source, settings: { ...DEFAULT_SETTINGS, ...greeting.settings } };
}

/** A copy with no source of its own goes along with the host's. A token alone does not make a command's choice. */
export function refuseOtherSource(own: Settings, kind: Kind, host: Greeting): void {
  const hostDir = host.settings.ISSUES_DIR;
  const hasToken = kind !== "command" && (namesApp(own) || (own.GITHUB_TOKEN ?? own.GH_TOKEN) !== undefined);
  const namesApi = own.GITHUB_API_URL !== DEFAULT_SETTINGS.GITHUB_API_URL;
  const differs =
    own.ISSUES_DIR !== undefined
      ? hostDir === undefined || projectOf(own.ISSUES_DIR) !== projectOf(hostDir)
      : hostDir !== undefined
        ? hasToken
        : (hasToken || namesApi) && serverAddress(own.GITHUB_API_URL) !== serverAddress(host.settings.GITHUB_API_URL);
  if (!differs) return;
  const same =
    hostDir === undefined ? `unset ISSUES_DIR and set GITHUB_API_URL=${host.source}` : `set ISSUES_DIR=${hostDir}`;
  throw new UserError(
    `This copy is set up for ${own.ISSUES_DIR ?? own.GITHUB_API_URL}, but the running host serves ${host.source}. ` +
      `To share its claims, ${same}. To run beside it, set another HTTP_PORT and STATE_FILE_PATH.`,
  );
}

function projectOf(issuesDir: string): string {
  try {
    const real = realpathSync(issuesDir);
    return basename(real) === ".issues" ? dirname(real) : real;
  } catch {
    return issuesDir;
  }
}

/** The names of the settings in which the host differs. Values stay out of it, since some are secret. */
export function differences(own: Settings, host: Settings): (keyof Settings)[] {
  const names = Object.keys(settingsSchema.shape).filter((name): name is keyof Settings => !PERSONAL.has(name));
  return names.filter((name) => !Bun.deepEquals(own[name] ?? "", host[name] ?? ""));
}

/**
 * A takeover never widens access. A copy carries on with the host's settings, token included. A daemon is started on
 * purpose, so it has its own, but it keeps each of the host's guards that it does not set itself.
 */
export function successorSettings(own: Settings, kind: Kind, host: Settings | undefined): Settings {
  if (!host) return own;
  return kind === "daemon" ? withGuardsOf(host, own) : host;
}

/** The last host's settings, with those that the user has changed for this copy since. A guard is never dropped. */
export function amendedSettings(own: Settings, host: NonNullable<Recollection["host"]>): Settings {
  const changed = differences(own, host.own).map((name) => [name, own[name]]);
  const { tokenOrigin } = own.GITHUB_TOKEN === host.own.GITHUB_TOKEN ? host.settings : own;
  return withGuardsOf(host.settings, { ...host.settings, ...Object.fromEntries(changed), tokenOrigin });
}

function withGuardsOf(host: Settings, own: Settings): Settings {
  const { API_KEY = host.API_KEY, ALLOWED_REPOS = host.ALLOWED_REPOS } = own;
  const { TLS_CERT_FILE = host.TLS_CERT_FILE, TLS_KEY_FILE = host.TLS_KEY_FILE } = own;
  return { ...own, API_KEY, ALLOWED_REPOS, TLS_CERT_FILE, TLS_KEY_FILE };
}
