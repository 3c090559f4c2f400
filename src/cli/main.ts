import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import type { Platform } from "../daemon/platform.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { VERSION } from "../util/package-info.ts";

const HELP = `Usage: issuecommand [command] [--env-file FILE]

  (none)   Serve MCP on stdio, and HTTP
  serve    Serve HTTP only, for a service manager
  demo     Serve a temporary copy of a sample backlog
  keys     add NAME [--role viewer|agent|admin] [--repos a/b,c/*] | list | revoke NAME

Settings come from the environment and from .env files: see .env.example.`;

const OPTIONS = {
  help: { type: "boolean" },
  version: { type: "boolean" },
  json: { type: "boolean" },
  "env-file": { type: "string" },
  role: { type: "string" },
  repos: { type: "string" },
} satisfies ParseArgsOptionsConfig;

/** Runs a command line and returns its exit code. */
export async function main(argv: string[], platform: Platform): Promise<number> {
  try {
    return (await run(argv, platform)) ?? 0;
  } catch (error) {
    console.error(error instanceof UserError ? `issuecommand: ${error.message}` : error);
    return 1;
  }
}

async function run(argv: string[], platform: Platform): Promise<number | undefined> {
  const { values, positionals } = parseCommandLine(argv);
  const [command, action = "", name] = positionals;
  const envFile = values["env-file"];
  if (values.help || values.version) {
    console.log(values.help ? HELP : VERSION);
  } else if (command === "demo") {
    await (await import("./demo.ts")).runDemo(platform);
  } else if (command === "keys") {
    const settings = (await import("../daemon/settings.ts")).loadSettings({ envFile, isDaemon: false });
    const given = Object.entries({ name, role: values.role, repos: values.repos }).filter(([, value]) => value);
    const reply = await (await import("./keys.ts")).manageKeys(action, Object.fromEntries(given), settings, platform);
    console.log(JSON.stringify(reply, undefined, values.json ? 0 : 2));
    return reply.ok ? 0 : 2;
  } else if (command === undefined || command === "serve") {
    await (await import("../daemon/run-daemon.ts")).runDaemon({ stdio: command === undefined, envFile }, platform);
  } else {
    throw new UserError(`There is no command "${command}".\n\n${HELP}`);
  }
  return undefined;
}

function parseCommandLine(
  args: string[],
): ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>> {
  try {
    return parseArgs({ args, allowPositionals: true, options: OPTIONS });
  } catch (error) {
    throw new UserError(`${messageOf(error)}\n\n${HELP}`);
  }
}
