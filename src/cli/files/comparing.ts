import type { Fields } from "../../files/fields.ts";
import { changedFields, comparableBody } from "../../files/fields.ts";
import { fileFor } from "../../files/file-text.ts";
import type { Outcomes } from "../../files/job.ts";
import { ignoredStates } from "../../files/push.ts";
import { SyncFiles } from "../../files/sync-files.ts";
import { doubtsAbout, idOf, issueIn, projectsNamedIn, readWorkspace } from "../../files/workspace.ts";
import { isDraftId } from "../../sources/markdown/file-names.ts";
import { defineAction, FLAG, folderOf, namedIds, noOutcomes, reportOf } from "./action.ts";
import { patchOf, shownPatch } from "./patch.ts";
import { remoteOf } from "./syncing.ts";

/** Where there are no Projects, an edit to that key is no difference. */
function comparable(base: Fields | undefined, { projects }: Fields, lacksProjects: boolean): Fields | undefined {
  return base && lacksProjects ? { ...base, projects } : base;
}

export const statusAction = defineAction(
  "",
  "Lists what has changed here since the last sync.",
  {},
  async (invocation) => {
    const { root, tied } = folderOf(invocation);
    const { issues, comments, broken, problems } = await readWorkspace(root);
    const syncFiles = new SyncFiles(root);
    const { lacksProjects } = syncFiles;
    const changes: Outcomes["changes"] = [];
    for (const local of issues.values()) {
      const { id, fields } = local;
      const base = comparable(syncFiles.original(id)?.fields, fields, lacksProjects);
      const changed = base && changedFields(base, fields);
      if (isDraftId(id) || (tied && changed?.length !== 0))
        changes.push({
          id,
          action: isDraftId(id) ? "draft" : base ? "modified" : "unsynced",
          title: fields.title,
          fields: changed,
        });
    }
    for (const id of syncFiles.originalIds())
      if (!issues.has(id) && !broken.has(id))
        changes.push({ id, action: "deleted", title: syncFiles.original(id)?.fields.title ?? "" });
    for (const file of tied ? comments : []) changes.push({ id: idOf(file), action: "comment", title: file.path });
    return {
      ...reportOf(
        {
          ...noOutcomes(),
          changes,
          problems,
          warnings: [...ignoredStates(issues.values(), syncFiles), ...doubtsAbout(issues.values())],
        },
        tied ? "Nothing has changed." : "There are no drafts. In a local folder, git shows the edits.",
      ),
      code: 0,
    };
  },
);

export const diffAction = defineAction(
  "[issue…] [--remote]",
  "Shows how files differ from the last sync, or from GitHub now.",
  { remote: FLAG },
  async (invocation, flags) => {
    const folder = folderOf(invocation);
    const workspace = await readWorkspace(folder.root);
    const syncFiles = new SyncFiles(folder.root);
    const remote = flags.remote ? await remoteOf(folder, invocation) : undefined;
    const named = namedIds(invocation).map((id) => issueIn(workspace, id));
    const listed = remote && named.length === 0 ? (await remote.list({ state: "all" }, () => undefined)).issues : [];
    const theirs = new Map(listed.map((issue) => [issue.id, issue]));
    const projectNotes = (await remote?.projects.read(projectsNamedIn(workspace), "first")) ?? [];
    const lacksProjects = remote ? !remote.projects.areAvailable : syncFiles.lacksProjects;

    const diffs: { id: string; fields?: string[]; patch: string }[] = [];
    for (const { id, file, fields } of named.length > 0 ? named : workspace.issues.values()) {
      const base = comparable(syncFiles.original(id)?.fields, fields, lacksProjects);
      const other =
        !remote || isDraftId(id)
          ? base
          : await (named.length > 0 ? await remote.read(id) : theirs.get(id))?.fields(base);
      const changed = other && changedFields(other, fields);
      if (changed ? changed.length > 0 : folder.tied || isDraftId(id)) {
        const textOf = (each: Fields | undefined): string =>
          each ? fileFor({ ...each, body: comparableBody(each.body) }) : "";
        diffs.push({
          id,
          fields: changed,
          patch: patchOf(`${remote ? "GitHub" : "original"}/${id}`, file.path, textOf(other), textOf(fields)),
        });
      }
    }
    const warnings = [...projectNotes, ...doubtsAbout(named.length > 0 ? named : workspace.issues.values())];
    return {
      json: { diffs, problems: workspace.problems, warnings },
      text: diffs.map(({ patch }) => shownPatch(patch)).join("\n"),
      isLaidOut: true,
      notes: [...(named.length > 0 ? [] : workspace.problems), ...warnings],
    };
  },
);
