import { danglingReferences, doubtsAbout, idleKeysOf, readWorkspace } from "../../files/workspace.ts";
import { draftHint } from "../../sources/draft-hint.ts";
import { isOpenDraft } from "../../sources/markdown/folder-scan.ts";
import { messageOf } from "../../util/errors.ts";
import { openFolder } from "../files/find-folder.ts";
import type { Finding } from "./finding.ts";
import { fine, problem } from "./finding.ts";

const PROBLEMS_SHOWN = 50;

/** Unreadable or garbled files, misspelt keys, repeated ids and dangling references. */
export async function checkFolder(dir: string): Promise<Finding[]> {
  try {
    const { root, tied } = openFolder(dir);
    const workspace = await readWorkspace(root);
    const problems = [
      ...workspace.problems,
      ...doubtsAbout(workspace.issues.values()),
      ...idleKeysOf(workspace),
      ...danglingReferences(workspace, tied),
    ];
    const drafts = [...workspace.issues.values()].filter(({ file }) => isOpenDraft(file)).length;
    const hints = drafts > 0 ? [fine("drafts", draftHint(drafts))] : [];
    if (problems.length === 0)
      return [fine("folder", `The ${workspace.issues.size} issues in ${root} read well.`), ...hints];
    return [...problems.slice(0, PROBLEMS_SHOWN).map((text) => problem("folder", text)), ...hints];
  } catch (error) {
    return [problem("folder", messageOf(error))];
  }
}
