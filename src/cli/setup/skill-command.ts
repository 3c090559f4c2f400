import { join, resolve } from "node:path";
import { UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { parseCommandLine } from "../command-line.ts";
import { note, print, printJson, write } from "../output.ts";
import { didYouMean } from "../suggest.ts";
import type { ClientName, SkillFolders } from "./clients.ts";
import { CLIENTS, clientPaths, genericSkills, parseClient } from "./clients.ts";
import SKILL from "./skill.md" with { type: "text" };
import { installSharedSkill, installSkill } from "./skill-files.ts";
import { thisMachine } from "./this-machine.ts";
import type { WriteResult } from "./user-file.ts";

const USAGE = `Usage: issuecommand skill install [--client NAME] [--scope user|project] [--output PATH] [--force] [--json]
       issuecommand skill print [--json]

A short skill that teaches an agent to claim, work and hand back issues.

  --client NAME  claude-code (the default), cursor, vscode, codex, gemini,
                 opencode, generic for any other agent, or all.
                 codex and gemini share one copy
  --scope SCOPE  user (the default), or project for the current directory
  --output PATH  Write to this .md file, or to SKILL.md in this folder, instead
  --force        Replace a file that holds something else`;

const OPTIONS = {
  client: { type: "string" },
  scope: { type: "string" },
  output: { type: "string" },
  force: { type: "boolean" },
} as const;

const DONE = { added: "Wrote the skill to", updated: "Replaced", unchanged: "The skill is already in" };

type Reader = ClientName | "generic";
type Scope = keyof SkillFolders;

interface Installed {
  file: string;
  result: WriteResult;
  notes?: string[];
}

export async function skillCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const action = positionals.join(" ");
  if (action !== "install" && action !== "print")
    throw new UserError(`Say install or print.${didYouMean(action, ["install", "print"], "skill ")}\n\n${USAGE}`);
  const named = values.client ?? "claude-code";
  const client =
    (["all", "generic"] as const).find((name) => name === named.toLowerCase()) ??
    parseClient(named, ["generic", "all"]);
  const scope = values.scope?.toLowerCase() ?? "user";
  if (scope !== "user" && scope !== "project") throw new UserError("--scope takes user or project.");
  const { output } = values;
  if (output === "") throw new UserError("--output takes a file or a folder.");
  if (action === "print") {
    if (output) throw new UserError('--output goes with "issuecommand skill install".');
    await (values.json ? printJson({ ok: true, skill: SKILL }) : write(`${SKILL.trimEnd()}\n`));
    return 0;
  }

  const force = values.force === true;
  if (client === "all") {
    if (output) throw new UserError("--output names one place, so it does not go with --client all.");
    return installForAll(scope, force, values.json === true);
  }
  const place = output ?? placeFor(client, scope);
  if (!place) {
    throw new UserError(`${client} has no skills folder. Write the skill with --output, and upload it in the app.`);
  }
  const installed = await install(place, output === undefined ? [client] : [], scope, force);
  if (values.json) await printJson({ ok: true, ...installed });
  else await show(installed);
  return 0;
}

function placeFor(reader: Reader, scope: Scope): string | undefined {
  const skills = reader === "generic" ? genericSkills(thisMachine()) : clientPaths(reader, thisMachine()).skills;
  return skills && join(skills[scope], "issuecommand");
}

async function install(place: string, readers: Reader[], scope: Scope, force: boolean): Promise<Installed> {
  const file = /\.md$/i.test(place) ? resolve(place) : resolve(place, "SKILL.md");
  if (!readers.some((reader) => ["codex", "gemini", "generic"].includes(reader)))
    return { file, result: await installSkill(file, force) };
  const { result, notes } = await installSharedSkill(file, scope, force);
  return { file, result, ...(notes.length > 0 && { notes }) };
}

/** Each folder gets one copy, and a file that must be left stops no other. */
async function installForAll(scope: Scope, force: boolean, asJson: boolean): Promise<number> {
  const readers: Reader[] = [...CLIENTS, "generic"];
  const installed: (Installed & { clients: Reader[] })[] = [];
  const problems: string[] = [];
  for (const [place, clients] of Map.groupBy(readers, (reader) => placeFor(reader, scope))) {
    try {
      if (place) installed.push({ clients, ...(await install(place, clients, scope, force)) });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(error.message);
    }
  }
  if (asJson) await printJson({ ok: problems.length === 0, installed, problems });
  else {
    for (const each of installed) await show(each);
    for (const problem of problems) note(problem);
  }
  return problems.length === 0 ? 0 : 1;
}

async function show({ file, result, notes = [] }: Installed): Promise<void> {
  for (const line of [`${DONE[result]} ${file}.`, ...notes]) await print(printable(line));
}
