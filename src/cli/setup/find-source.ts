import { isDeepStrictEqual } from "node:util";
import { type Settings, settingsSchema } from "../../../config.ts";
import { readHostFile } from "../../daemon/attach/host-file.ts";
import { credentialsOf, namesApp } from "../../daemon/credentials.ts";
import { readSettings, settingValues } from "../../daemon/settings.ts";
import { locateStateFile } from "../../daemon/state-location.ts";
import { tokenFromGh } from "../../daemon/token-place.ts";
import { openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import type { ClientName } from "./clients.ts";
import type { EntrySettings } from "./server-entry.ts";

type Variables = Record<string, string | undefined>;

/** What the server will find when the client starts it. GitHub is not asked. */
export interface SourceReport {
  found: boolean;
  kind?: "github" | "folder" | "daemon";
  /** A setting is wrong, rather than missing. */
  faulty?: boolean;
  detail: string;
  warnings: string[];
}

/** Gemini withholds a variable whose name suggests a secret. */
const SECRET_NAME = /TOKEN|SECRET|PASSWORD|KEY|AUTH|CREDENTIAL|PRIVATE|CERT/i;
/** `$NAME`, `${NAME}`, `${env:NAME}` and `{env:NAME}`, which clients fill in from their environment. */
const REFERENCE = /^(?:\$(\w+)|\$?\{(?:env:)?(\w+)\})$/;

function reachesServer(client: ClientName, name: string): boolean {
  if (client === "gemini") return !SECRET_NAME.test(name);
  if (client === "claude-code" || client === "codex" || client === "opencode") return true;
  // An app is seldom started from this shell. These only say where the user's files and keyring are.
  return /^(PATH|HOME|USER\w*|SYSTEMROOT|\w*APPDATA|XDG_\w+|DBUS_\w+)$/i.test(name);
}

export async function findSource(client: ClientName, { env, envFile }: EntrySettings): Promise<SourceReport> {
  const passed = Object.fromEntries(Object.entries(process.env).filter(([name]) => reachesServer(client, name)));
  for (const [name, value] of Object.entries(env)) {
    const [, bare, braced] = REFERENCE.exec(value) ?? [];
    const referred = bare ?? braced;
    passed[name] = referred === undefined ? value : process.env[referred];
  }
  try {
    const { settings, doubts } = readSettings({ envFile, isDaemon: false, env: passed });
    const source = await sourceOf(settings, passed);
    const warnings = [...doubts(), ...withheld(client, settings, passed)];
    return { found: source !== undefined, detail: "there is no token, App or issues folder.", ...source, warnings };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { found: false, faulty: true, detail: messageOf(error), warnings: [] };
  }
}

async function sourceOf(
  settings: Settings,
  env: Variables,
): Promise<Pick<SourceReport, "kind" | "detail"> | undefined> {
  const { ISSUECOMMAND_URL, ISSUES_DIR, ALLOWED_REPOS } = settings;
  if (ISSUECOMMAND_URL) return { kind: "daemon", detail: `the daemon at ${new URL(ISSUECOMMAND_URL).origin}.` };
  if (ISSUES_DIR) return { kind: "folder", detail: `the folder ${openIssuesFolder(ISSUES_DIR).root}.` };
  const login = await loginOf(settings, env);
  const repos = ALLOWED_REPOS?.join(", ") ?? "every repo that it reaches (ALLOWED_REPOS narrows that)";
  if (login) return { kind: "github", detail: `GitHub, with ${login}, for ${repos}.` };
  const host = await readHostFile(locateStateFile(settings, false));
  if (host && isRunning(host.pid))
    return { kind: "daemon", detail: `the copy with pid ${host.pid}, for as long as it runs.` };
  return undefined;
}

async function loginOf(settings: Settings, env: Variables): Promise<string | undefined> {
  // This throws if the App's key is missing or cannot be used.
  if (namesApp(settings)) return credentialsOf(settings).then(() => `the App ${settings.GITHUB_APP_ID}`);
  if (settings.GITHUB_TOKEN) return "GITHUB_TOKEN";
  if (settings.GH_TOKEN) return "GH_TOKEN";
  return tokenFromGh(settings.GITHUB_API_URL, env) && "the token of gh";
}

function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Names the settings that this shell has and the server will not get. */
function withheld(client: ClientName, settings: Settings, passed: Variables): string[] {
  const own = settingValues(process.env, ".");
  const exported = new Map(Object.entries(settingsSchema.safeParse(own).data ?? own));
  const served = new Map(Object.entries(settings));
  const names = Object.keys(own).filter(
    (name) => passed[name] === undefined && !isDeepStrictEqual(exported.get(name), served.get(name)),
  );
  if (names.length === 0) return [];
  const fate = client === "gemini" ? "does not pass on" : "may not see";
  return [`${client} ${fate} this shell's ${names.join(", ")}. Use the env file instead.`];
}
