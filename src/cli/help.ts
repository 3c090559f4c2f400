import type { Outline } from "../operations/catalogue/outline.ts";
import { OUTLINES } from "../operations/catalogue/outlines.precomputed.ts";
import { commandOf, flagOf, inCommandWords } from "./command-words.ts";
import { flagHelp, wordOf } from "./flag-help.ts";
import { table } from "./output.ts";

const OTHER_COMMANDS = [
  ["watch", "Prints claim events as they happen."],
  ["call <operation> [json]", "Runs any operation. With no name, lists them."],
  ["files <command>", "Works on an .issues/ folder: pull, edit offline, push."],
  ["artifacts export|import", "Keeps artifacts as Markdown files in a folder, to share through git."],
  ["keys add|list|revoke", "Manages named keys."],
  ["state export|import", "Backs up the state, or moves it between a file and PostgreSQL."],
  ["setup <client>", "Adds IssueCommand to an MCP client's config."],
  ["skill install|print", "Teaches an agent the workflow."],
  ["doctor", "Checks the set-up, and gives the fix for each problem."],
];
const DAEMON_COMMANDS = [
  ["(no command)", "Serves MCP on stdio, and HTTP."],
  ["serve", "Serves HTTP only, for a service manager."],
  ["run <agent> [--slots N]", "Starts agents on this checkout's issues, from claim to pull request."],
  ["logs <issue> [-f]", "Prints what an agent of run printed."],
  ["demo [--agents N]", "Serves a temporary copy of a sample backlog."],
];

const indented = (rows: string[][]): string => table(rows).replace(/^/gm, "  ");
const summaryOf = (operation: Outline): string =>
  inCommandWords(operation.description.replace(/^Start here: c/, "C").replace(/(?<=\.) .*/, ""), operation);

/** Every word that starts a command, the everyday ones first. */
export function commandNames(): string[] {
  const own = [...DAEMON_COMMANDS.slice(1), ...OTHER_COMMANDS].map(([synopsis = ""]) => synopsis.replace(/ .*/, ""));
  const short = OUTLINES.flatMap(({ command }) => command?.name ?? []);
  return [...short, ...own, "help", ...OUTLINES.map(({ name }) => name.replaceAll("_", "-"))];
}

export function synopsisOf(operation: Outline): string {
  return [commandOf(operation), ...(operation.command?.words ?? []).map((word) => wordOf(word, operation))].join(" ");
}

export function generalHelp(): string {
  const everyday = OUTLINES.filter(({ command }) => command?.name).map((operation) => [
    synopsisOf(operation),
    summaryOf(operation),
  ]);
  return `Usage: issuecommand [command] [--json] [--env-file FILE] [--help] [--version]

${indented([...DAEMON_COMMANDS, ["", ""], ...everyday, ...OTHER_COMMANDS])}

--agent or ISSUECOMMAND_AGENT_ID names the agent.
The repo defaults to this directory's git remote.
A <claim_id> may be the start of one, or an issue that the agent holds.
The exit code is 0 for success, 2 for a refusal and 1 for anything else.
Settings come from the environment and from .env files: see .env.example.`;
}

export function operationList(): string {
  return `Usage: issuecommand call <operation> [--argument value…] [json]\n\n${indented(OUTLINES.map((operation) => [operation.name, summaryOf(operation)]))}`;
}

export function operationHelp(operation: Outline): string {
  const { properties, required = [] } = operation.schema;
  const flags = Object.entries(properties).map(([name, { type }]) => [
    `--${flagOf(name)}${type === "boolean" ? "" : ` <${type === "array" ? "a,b" : type}>`}`,
    flagHelp(name, operation),
  ]);
  if ("repo" in properties && !required.includes("repo")) flags.push(["--all-repos", "Not only this directory's"]);
  if (operation.command?.name === "claims") flags.push(["--agent <string>", "Only this agent's"]);
  return `Usage: issuecommand ${synopsisOf(operation)} [--json]\n\n${inCommandWords(operation.description, operation)}\n\n${indented(flags)}`.trimEnd();
}
