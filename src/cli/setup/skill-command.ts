import { join, resolve } from "node:path";
import { messageOf, UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { parseCommandLine } from "../command-line.ts";
import { clientPaths, parseClient } from "./clients.ts";
import SKILL from "./skill.md" with { type: "text" };
import { thisMachine } from "./this-machine.ts";
import { readUserFile, writeUserFile } from "./user-file.ts";

const USAGE = `Usage: issuecommand skill install [--client NAME] [--scope user|project] [--output PATH] [--force] [--json]
       issuecommand skill print [--json]

A short skill that teaches an agent to claim, work and hand back issues.

  --client NAME  claude-code (the default), cursor, vscode, codex, gemini or opencode
  --scope SCOPE  user (the default), or project for the current directory
  --output PATH  Write to this .md file, or to SKILL.md in this folder, instead
  --force        Replace a file that holds something else`;

const OPTIONS = {
  client: { type: "string" },
  scope: { type: "string" },
  output: { type: "string" },
  force: { type: "boolean" },
} as const;

export async function skillCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, OPTIONS, USAGE);
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const action = positionals.join(" ");
  if (action !== "install" && action !== "print") throw new UserError(`Say install or print.\n\n${USAGE}`);
  const client = parseClient(values.client ?? "claude-code");
  const scope = values.scope?.toLowerCase() ?? "user";
  if (scope !== "user" && scope !== "project") throw new UserError("--scope takes user or project.");
  const { output } = values;
  if (output === "") throw new UserError("--output takes a file or a folder.");
  if (action === "print") {
    if (output) throw new UserError('--output goes with "issuecommand skill install".');
    console.log(values.json ? JSON.stringify({ ok: true, skill: SKILL }) : SKILL.trimEnd());
    return 0;
  }

  const skills = clientPaths(client, thisMachine()).skills?.[scope];
  const place = output ?? (skills && join(skills, "issuecommand"));
  if (!place) {
    throw new UserError(`${client} has no skills folder. Write the skill with --output, and upload it in the app.`);
  }
  const file = /\.md$/i.test(place) ? resolve(place) : resolve(place, "SKILL.md");
  const result = await install(file, values.force === true);
  const done = { added: "Wrote the skill to", updated: "Replaced", unchanged: "The skill is already in" };
  console.log(values.json ? JSON.stringify({ ok: true, file, result }) : `${done[result]} ${printable(file)}.`);
  return 0;
}

async function install(file: string, force: boolean): Promise<"added" | "updated" | "unchanged"> {
  const lines = (text: string): string => text.replaceAll("\r\n", "\n").trim();
  try {
    const old = readUserFile(file);
    if (old && lines(old.text) === lines(SKILL)) return "unchanged";
    if (old?.text && !force) throw new Error("it differs from this version's skill. Add --force to replace it");
    await writeUserFile(file, SKILL, 0o666);
    return old ? "updated" : "added";
  } catch (error) {
    throw new UserError(printable(`Left ${file} as it is: ${messageOf(error)}.`));
  }
}
