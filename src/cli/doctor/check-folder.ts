import { danglingReferences, readWorkspace } from "../../files/workspace.ts";
import { openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { messageOf } from "../../util/errors.ts";
import type { Finding } from "./finding.ts";
import { fine, problem } from "./finding.ts";

const PROBLEMS_SHOWN = 50;

/** Unreadable files, repeated ids and dangling references. */
export async function checkFolder(dir: string): Promise<Finding[]> {
  try {
    const { root, tied } = openIssuesFolder(dir);
    const workspace = await readWorkspace(root);
    const problems = [...workspace.problems, ...danglingReferences(workspace, tied)];
    if (problems.length === 0) return [fine("folder", `The ${workspace.issues.size} issues in ${root} read well.`)];
    return problems.slice(0, PROBLEMS_SHOWN).map((text) => problem("folder", text));
  } catch (error) {
    return [problem("folder", messageOf(error))];
  }
}
