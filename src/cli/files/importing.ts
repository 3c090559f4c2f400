import { join, resolve } from "node:path";
import { importIssuectl } from "../../files/issuectl/import.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import { UserError } from "../../util/errors.ts";
import { defineAction, folderOf, noOutcomes, reportOf, VALUE } from "./action.ts";
import { projectRoot } from "./find-folder.ts";

export const importAction = defineAction(
  "--from issuectl [folder]",
  "Converts issuectl's issues/ folder.",
  { from: VALUE },
  async (invocation, { from }) => {
    if (from?.toLowerCase() !== "issuectl") throw new UserError("--from takes issuectl.");
    const folder = folderOf(invocation);
    const outcomes = noOutcomes();
    await withFolderLock(folder.root, invocation.clock, () =>
      importIssuectl(resolve(invocation.words[0] ?? join(projectRoot(), "issues")), folder, outcomes),
    );
    return reportOf(outcomes, "Everything is imported already.");
  },
);
