import { parseArgs } from "node:util";
import type { Platform } from "../daemon/platform.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { VERSION } from "../util/package-info.ts";

const HELP = `Usage: issuecommand [command] [--env-file FILE]

  (none)   Serve MCP on stdio, and HTTP
  serve    Serve HTTP only, for a service manager
  demo     Serve a temporary copy of a sample backlog

Settings come from the environment and from .env files: see .env.example.`;

/** Runs a command line and returns its exit code. */
export async function main(argv: string[], platform: Platform): Promise<number> {
  try {
    await run(argv, platform);
    return 0;
  } catch (error) {
    console.error(error instanceof UserError ? `issuecommand: ${error.message}` : error);
    return 1;
  }
}

async function run(argv: string[], platform: Platform): Promise<void> {
  const { values, positionals } = parseCommandLine(argv);
  const [command] = positionals;
  if (values.help) return console.log(HELP);
  if (values.version) return console.log(VERSION);
  if (command === "demo") return (await import("./demo.ts")).runDemo(platform);
  if (command !== undefined && command !== "serve") throw new UserError(`There is no command "${command}".\n\n${HELP}`);
  const { runDaemon } = await import("../daemon/run-daemon.ts");
  return runDaemon({ stdio: command === undefined, envFile: values["env-file"] }, platform);
}

function parseCommandLine(args: string[]): {
  values: { help?: boolean; version?: boolean; "env-file"?: string };
  positionals: string[];
} {
  try {
    const flag = { type: "boolean" } as const;
    return parseArgs({
      args,
      allowPositionals: true,
      options: { help: flag, version: flag, "env-file": { type: "string" } },
    });
  } catch (error) {
    throw new UserError(`${messageOf(error)}\n\n${HELP}`);
  }
}
