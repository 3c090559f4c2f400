import type { ParseArgsOptionsConfig } from "node:util";
import type { Platform } from "../daemon/platform.ts";
import { readSettings } from "../daemon/settings.ts";
import { outlineNamed, outlineOfCommand } from "../operations/catalogue/find-outline.ts";
import type { Outline } from "../operations/catalogue/outline.ts";
import { UserError } from "../util/errors.ts";
import { remoteRepo } from "../util/git.ts";
import { flagArguments, wordArguments } from "./arguments.ts";
import { parseCommandLine } from "./command-line.ts";
import { callWithDefaults } from "./defaults.ts";
import { commandNames, operationHelp, operationList } from "./help.ts";
import { withMissingNamed } from "./missing.ts";
import { print, printJson } from "./output.ts";
import { exitCodeOf, openSession } from "./session.ts";
import { showReply } from "./show-reply.ts";
import { didYouMean } from "./suggest.ts";

/** What people type for a command that has another name. */
const MEANT = new Map([
  ["unhold", "resume"],
  ["unclaim", "release"],
  ["park", "hold"],
]);

/** Runs an operation as a command. Its flags, words and help all come from its declaration. */
export async function callCommand(word: string, argv: string[], platform: Platform): Promise<number> {
  const [name, args] = word === "call" ? [argv.find((each) => !each.startsWith("-")), argv] : [word, [word, ...argv]];
  if (name === undefined) return print(operationList()).then(() => 0);
  const operation = find(name, args);
  const { properties } = operation.schema;
  const options: ParseArgsOptionsConfig = {
    agent: { type: "string" },
    issue: { type: "string" },
    "all-repos": { type: "boolean" },
  };
  for (const [argument, { type }] of Object.entries(properties)) {
    const option = type === "boolean" ? ({ type } as const) : ({ type: "string", multiple: true } as const);
    for (const spelling of [argument, argument.replaceAll("_", "-")]) options[spelling] = option;
  }

  const { values, positionals } = parseCommandLine(args, options, () => operationHelp(operation));
  const { help, json, "env-file": envFile, "all-repos": allRepos, agent, ...flags } = values;
  if (help) return print(operationHelp(operation)).then(() => 0);
  const { settings, doubts } = readSettings({
    envFile: typeof envFile === "string" ? envFile : undefined,
    isDaemon: false,
  });
  const given = {
    ...(await wordArguments(operation, positionals.slice(1))),
    ...(await flagArguments(operation, flags)),
  };
  // The operation would take that for every issue of the directory's repo.
  if (name === "unpark" && (given.issue ?? given.issue_number ?? given.repo) === undefined)
    throw new UserError(
      'unpark needs an <issue>, such as owner/repo#4. For all of a repo, run "issuecommand unpark-repo".',
    );
  const agentId =
    agent ??
    (operation.effect === "reads" && !operation.schema.required?.includes("agent_id")
      ? undefined
      : settings.ISSUECOMMAND_AGENT_ID);
  if ("agent_id" in properties && agentId !== undefined) given.agent_id ??= agentId;

  const lacksRepo = "repo" in properties && (given.repo ?? given.claim_id) === undefined && !allRepos;
  const directoryRepo = lacksRepo ? remoteRepo(".") : undefined;
  await using session = await openSession(settings, platform, doubts);
  const reply = await callWithDefaults(
    operation,
    given,
    session,
    directoryRepo,
    agent ?? settings.ISSUECOMMAND_AGENT_ID,
  );
  await (json
    ? printJson(reply)
    : showReply(await withMissingNamed(reply, operation, given, session), operation, given));
  return exitCodeOf(reply);
}

function find(name: string, args: string[]): Outline {
  const isOwnClaims = name === "claims" && args.some((arg) => /^--agent\b/.test(arg));
  const wanted = isOwnClaims ? "get_my_claims" : name.replaceAll("-", "_");
  const operation = outlineNamed(wanted) ?? outlineOfCommand(name);
  if (operation) return operation;
  throw new UserError(
    `There is no command "${name}".${didYouMean(MEANT.get(name.toLowerCase()) ?? name, commandNames())}\n"issuecommand --help" lists the commands.`,
  );
}
