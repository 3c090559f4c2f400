import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { userEnvFile } from "../../daemon/settings.ts";
import { UserError } from "../../util/errors.ts";
import { printable, printableLines } from "../../util/printable.ts";
import { parseCommandLine } from "../command-line.ts";
import { print, printJson, write } from "../output.ts";
import { CLIENT_LIST, parseClient } from "./clients.ts";
import { type FileChange, planSetup, type SetupRequest, writeChanges } from "./file-changes.ts";
import { findSource } from "./find-source.ts";
import { nextSteps } from "./next-steps.ts";

const USAGE = `Usage: issuecommand setup <client> [options]

Adds IssueCommand to a client's MCP config, and keeps everything else in it.
Then it says whether the server will find its issues, and what to do next.

Clients: ${CLIENT_LIST}

  --approve        Let the client call IssueCommand's tools without asking
  --print          Show the entry, and change nothing
  --file FILE      Edit this config instead of the client's user-wide one
  --env-file FILE  Have the server read its token and settings from this file
  --json           Print the outcome as JSON`;

const OPTIONS = { approve: { type: "boolean" }, print: { type: "boolean" }, file: { type: "string" } } as const;

export async function setupCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const [name, ...extra] = positionals;
  if (name === undefined || extra.length > 0) throw new UserError(`Name one client.\n\n${USAGE}`);
  const client = parseClient(name);
  const request: SetupRequest = {
    client,
    file: values.file === undefined ? undefined : resolve(values.file),
    envFile: values["env-file"] === undefined ? undefined : existingEnvFile(values["env-file"]),
    approve: values.approve === true,
    print: values.print === true,
  };

  const { changes, entry, isApproved, isApprovedInConfig, notes } = planSetup(request);
  await writeChanges(client, changes);

  const { envFile, env } = entry;
  const tokenFile = envFile ?? userEnvFile();
  const source = await findSource(client, entry);
  const isChanged = changes.some(({ result }) => result !== "unchanged");
  const next = nextSteps({ ...request, envFile, env, source, tokenFile, isChanged, isApproved });
  if (values.json) {
    const files = changes.map(({ text: _wholeFile, ...shown }) => shown);
    const { file, result, reencoded, snippet } = changes[0];
    const config = { file, result, reencoded, entry: { ...entry.fields, ...entry.lists }, snippet };
    await printJson({ ok: true, client, ...config, token_file: tokenFile, files, notes, source, next });
    return 0;
  }
  const report = [
    ...changes.map((change, index) => describe(change, index === 0)),
    ...(isApprovedInConfig && !request.print
      ? [`Its tools are approved there, so ${client} calls them without asking.`]
      : []),
    ...notes,
    "",
    `${source.found ? "Found a source" : "Found no source"}: ${source.detail}`,
    `No token was written. Settings go in ${tokenFile}.`,
    ...source.warnings,
    "",
    "Next:",
    ...next.map((step, index) => `  ${index + 1}. ${step}`),
  ];
  // With --print, stdout is the entry alone, so that it can be piped.
  if (request.print) await write(`${changes[0].snippet.trimEnd()}\n`);
  const said = printableLines(report.join("\n"));
  // That report can hold a second file's snippet, which must not be wrapped.
  if (request.print) console.error(said);
  else await print(said);
  return 0;
}

function describe({ file, holds, result, reencoded, snippet }: FileChange, isFirst: boolean): string {
  const name = printable(file);
  if (result === "printed") return isFirst ? `This belongs in ${name}.` : `And this in ${name}:\n${snippet.trimEnd()}`;
  const done =
    holds === "entry"
      ? { added: "Added issuecommand to", updated: "Updated issuecommand in", unchanged: "Already set up in" }
      : { added: "Approved its tools in", updated: "Its tools stay approved in", unchanged: "Already approved in" };
  return `${done[result]} ${name}.${reencoded ? " It is now UTF-8 with no byte-order mark, which every client can read." : ""}`;
}

function existingEnvFile(given: string): string {
  const file = resolve(given);
  if (existsSync(file) && statSync(file).isFile()) return file;
  throw new UserError(`There is no env file ${printable(file)}. Create it first.`);
}
