import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { logFileIn, runFolderPath, runsFolder } from "../../runner/places.ts";
import { UserError } from "../../util/errors.ts";
import { git } from "../../util/git.ts";
import { parseJson } from "../../util/json.ts";
import { sameName } from "../../util/names.ts";
import type { IssueReference } from "../../util/references.ts";

const ledgerSchema = z.object({ repo: z.string() });

/** The files that may hold an issue's log, best first. Some may not exist yet. */
export function placesOfLog({ repo, number }: IssueReference): string[] {
  const here = checkoutsAround(".").map(runFolderPath);
  if (repo === undefined) {
    if (here.length > 0) return here.map((folder) => logFileIn(folder, number));
    throw new UserError(`This is not a git checkout, so name the repo too: issuecommand logs owner/repo#${number}`);
  }
  const names = existsSync(runsFolder()) ? readdirSync(runsFolder()) : [];
  const changedAt = (folder: string): number =>
    statSync(logFileIn(folder, number), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return names
    .map((name) => join(runsFolder(), name))
    .filter((folder) => sameName(repoOf(folder), repo))
    .sort((a, b) => Number(here.includes(b)) - Number(here.includes(a)) || changedAt(b) - changedAt(a))
    .map((folder) => logFileIn(folder, number));
}

/** This checkout, then the others that share its repository: a run was started in one of them. */
function checkoutsAround(directory: string): string[] {
  const others = git(directory, "worktree", "list", "--porcelain")?.match(/(?<=^worktree ).+/gm) ?? [];
  return [git(directory, "rev-parse", "--show-toplevel") ?? "", ...others].filter((path) => existsSync(path));
}

function repoOf(folder: string): string | undefined {
  try {
    return ledgerSchema.safeParse(parseJson(readFileSync(join(folder, "ledger.json"), "utf8"))).data?.repo;
  } catch {
    return undefined;
  }
}
