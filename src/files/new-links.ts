import { isDraftId } from "../sources/markdown/file-names.ts";
import type { IssuesFolder } from "../sources/markdown/issues-folder.ts";
import { unfetchedState } from "../sources/markdown/unfetched.ts";
import { withLine } from "../text/body-edits.ts";
import { bodyLinks } from "../text/body-links.ts";
import { sameName } from "../util/names.ts";
import { parseIssueReference } from "../util/references.ts";
import { shortestPath } from "../util/shortest-path.ts";
import type { Fields } from "./fields.ts";
import { ownIdIn } from "./fields.ts";
import type { Workspace } from "./workspace.ts";
import { highestNumber, idIn } from "./workspace.ts";

const CYCLE_SHOWN = 20;

export interface LinkFindings {
  /** Links that lead nowhere, or in a circle. */
  faults: string[];
  /** Links that only GitHub could vouch for. */
  doubts: string[];
}

/** `blocked_by` can hold only the folder's own ids, so another repo's issue becomes a line of the body. */
export function withBlockers(fields: Fields, words: string[], folder: IssuesFolder): Fields {
  const { repoName } = folder;
  const ids = new Set(fields.blocked_by);
  let { body } = fields;
  for (const word of words) {
    const { repo = repoName, number } = parseIssueReference(word) ?? {};
    if (sameName(repo, repoName)) ids.add(idIn(word, folder));
    else body = withLine(body, `Blocked by ${repo}#${number}`, true);
  }
  return { ...fields, body, blocked_by: [...ids] };
}

/** Judges the blockers and the parent that an issue gains over `had`. Those that it had stop no other edit. */
export function checkLinks(
  workspace: Workspace,
  folder: IssuesFolder,
  { id, fields }: { id: string; fields: Fields },
  had?: Fields,
): LinkFindings {
  const findings: LinkFindings = { faults: [], doubts: [] };
  function judge(role: "Blocker" | "Parent", other: string, onward: (id: string) => string[]): void {
    const cycle = shortestPath(other, id, onward);
    if (other === id)
      findings.faults.push(`Issue ${id} cannot ${role === "Parent" ? "be its own parent" : "block itself"}.`);
    else if (cycle)
      findings.faults.push(`${role} ${other} closes a cycle: ${[id, ...cycle].slice(0, CYCLE_SHOWN).join(" -> ")}.`);
    else if (workspace.issues.has(other) || workspace.broken.has(other)) return;
    else if (!folder.tied || isDraftId(other) || other === "0")
      findings.faults.push(`${role} ${other} is no issue in this folder.`);
    else if (unfetchedState(folder, Number(other), highestNumber(workspace)) === "unreadable")
      findings.doubts.push(
        `${role} ${other} has no file here, so it is not checked. "issuecommand files pull ${other}" looks for it.`,
      );
  }
  const added = fields.blocked_by.filter((blocker) => !had?.blocked_by.includes(blocker)).map(plainId);
  if (added.length > 0) {
    const waitsFor = dependencies(workspace, folder);
    for (const blocker of added) judge("Blocker", blocker, (each) => waitsFor.get(each) ?? []);
  }
  const parentOf = (each: string): string[] => [workspace.issues.get(each)?.fields.parent ?? []].flat().map(plainId);
  if (fields.parent !== undefined && fields.parent !== had?.parent) judge("Parent", plainId(fields.parent), parentOf);
  return findings;
}

function plainId(id: string): string {
  return isDraftId(id) ? id : `${Number(id)}`;
}

/** What each open issue waits for, by the keys and the bodies of both sides. A closed issue waits for nothing. */
function dependencies({ issues }: Workspace, { repoName }: IssuesFolder): Map<string, string[]> {
  const open = [...issues.values()].filter(({ fields }) => fields.state === "open");
  const waitsFor = new Map<string, string[]>(open.map(({ id }) => [id, []]));
  const ownIds = (references: string[]): string[] =>
    references.flatMap((reference) => ownIdIn(reference, repoName) ?? []);
  for (const { id, fields } of open) {
    const stated = bodyLinks(fields.body);
    for (const blocker of [...fields.blocked_by, ...ownIds(stated.blockedBy)]) waitsFor.get(id)?.push(plainId(blocker));
    for (const dependent of [...fields.blocks, ...ownIds(stated.blocks)]) waitsFor.get(plainId(dependent))?.push(id);
  }
  return waitsFor;
}
