import { existsSync, realpathSync } from "node:fs";
import { rename, rm, rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { clientPaths, type SkillFolders } from "./clients.ts";
import SKILL from "./skill.md" with { type: "text" };
import { thisMachine } from "./this-machine.ts";
import { readUserFile, type WriteResult, writeUserFile } from "./user-file.ts";

/** The fingerprint of each version of the skill, today's last. A file that has one holds nobody's edits. */
export const OUR_VERSIONS: string[] = ["10f0b4ad3280bb1b", "295f30b17d368646", "dedbe2403421dafa", "9acdd2c58ad4ec4d"];

export function fingerprint(text: string): string {
  return Bun.SHA256.hash(text.replaceAll("\r\n", "\n").trim(), "hex").slice(0, 16);
}

function isEdited(text = ""): boolean {
  return text !== "" && !OUR_VERSIONS.includes(fingerprint(text));
}

export async function installSkill(file: string, force: boolean): Promise<WriteResult> {
  try {
    const old = readUserFile(file);
    if (old && fingerprint(old.text) === fingerprint(SKILL)) return "unchanged";
    if (isEdited(old?.text) && !force)
      throw new Error("it differs from this version's skill. Add --force to replace it");
    await writeUserFile(file, SKILL, 0o666);
    return old ? "updated" : "added";
  } catch (error) {
    throw new UserError(printable(`Left ${file} as it is: ${messageOf(error)}.`));
  }
}

/** The copy that Codex and Gemini share. Gemini reports a conflict for every other one that it finds. */
export async function installSharedSkill(
  file: string,
  scope: keyof SkillFolders,
  force: boolean,
): Promise<{ result: WriteResult; notes: string[] }> {
  const result = await installSkill(file, force);
  const { skills, formerSkills } = clientPaths("gemini", thisMachine());
  const fileIn = (folder: string): string => join(folder, "issuecommand", "SKILL.md");
  // With GEMINI_CLI_HOME set, Gemini does not see Codex's copy, and needs its own.
  if (!skills || !formerSkills || fileIn(skills[scope]) !== file) return { result, notes: [] };

  const former = fileIn(formerSkills[scope]);
  const isSeparate = existsSync(former) && realpathSync(former) !== realpathSync(file);
  const notes = isSeparate ? [await retire(former, force)] : [];
  const copies = new Set([skills, formerSkills].flatMap(({ user, project }) => [fileIn(user), fileIn(project)]));
  for (const copy of copies) {
    const isDealtWith = copy === file || (copy === former && isSeparate);
    if (!isDealtWith && existsSync(copy))
      notes.push(`Gemini also finds ${copy}, and reports a conflict until only one is left.`);
  }
  return { result, notes };
}

/** Says what became of the file. A user's edits are never deleted. */
async function retire(file: string, force: boolean): Promise<string> {
  try {
    if (!isEdited(readUserFile(file)?.text)) {
      await rm(file);
      // The folder stays if it holds anything else.
      await rmdir(dirname(file)).catch(() => {});
      return `Removed the earlier copy, ${file}.`;
    }
    if (!force) throw new Error("it was edited. Add --force to set it aside");
    const aside = `${file}.old`;
    if (existsSync(aside)) throw new Error(`${aside} is in the way`);
    await rename(file, aside);
    return `Moved your edited copy to ${aside}.`;
  } catch (error) {
    return `Left ${file} as it is: ${messageOf(error)}. Gemini reports a conflict while it is there.`;
  }
}
