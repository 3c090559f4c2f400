import { join } from "node:path";
import { NOTED_REASONS, noteClose } from "../../files/close-note.ts";
import type { Fields } from "../../files/fields.ts";
import { stateFields } from "../../files/fields.ts";
import { checkLinks } from "../../files/new-links.ts";
import type { LocalIssue, Workspace } from "../../files/workspace.ts";
import { doubtsAbout, idOf, issueIn, readWorkspace, saveFields } from "../../files/workspace.ts";
import { spelling } from "../../operations/input/forgiving.ts";
import { changedSet } from "../../sources/issue-writer.ts";
import type { KeyEdits } from "../../sources/markdown/edit-keys.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import { scanFolder } from "../../sources/markdown/folder-scan.ts";
import { reopeningEdits } from "../../sources/markdown/reopening.ts";
import { UserError } from "../../util/errors.ts";
import type { Invocation, Report } from "./action.ts";
import { defineAction, folderOf, listOf, namedIds, noOutcomes, oneId, reportOf, VALUE, VALUES } from "./action.ts";
import { withCommitFlags } from "./commit-flag.ts";
import { chosenEditor, openInEditor } from "./editor.ts";
import { applyFlags, FIELD_FLAGS, FIELD_SYNOPSIS, priorityIn, titled } from "./field-flags.ts";

const REASONS = ["completed", "not_planned", "duplicate", ...NOTED_REASONS];

interface Change {
  fields: Fields;
  /** Keys that are not synced. */
  keys?: KeyEdits;
  warnings?: string[];
}

async function change(
  invocation: Invocation,
  action: string,
  ids: string[],
  changeFor: (local: LocalIssue, workspace: Workspace) => Change | Promise<Change>,
  wasTitled?: string,
): Promise<Report> {
  const { root } = folderOf(invocation);
  const outcomes = noOutcomes();
  if (ids.length === 0) throw new UserError("Name an issue: its number, its draft id or its file.");
  await withFolderLock(root, invocation.clock, async () => {
    const workspace = await readWorkspace(root);
    for (const local of [...new Set(ids)].map((id) => issueIn(workspace, id))) {
      const { fields, keys, warnings = [] } = await changeFor(local, workspace);
      await saveFields(root, local, fields, keys, wasTitled);
      outcomes.warnings.push(...warnings, ...doubtsAbout([local]));
      outcomes.changes.push({ id: local.id, action, title: fields.title });
    }
  });
  return reportOf(outcomes, "");
}

export const editAction = defineAction(
  `<issue> [--title T] [--add-label L] [--remove-label L] [--commit HASH:SUMMARY] ${FIELD_SYNOPSIS}`,
  "Changes an issue. With no flags, opens it in $VISUAL or $EDITOR.",
  { ...FIELD_FLAGS, title: VALUE, "remove-label": VALUES, commit: VALUES },
  async (invocation, flags) => {
    const [id, folder] = [oneId(invocation), folderOf(invocation)];
    if (Object.keys(flags).some((flag) => flag in FIELD_FLAGS || ["title", "remove-label", "commit"].includes(flag))) {
      return change(invocation, "edited", [id], async ({ fields: old, parsed }, workspace) => {
        const labels = changedSet(old.labels, { add: [], remove: listOf(flags["remove-label"]) });
        const title = titled(flags.title ?? old.title);
        const edited = await applyFlags({ ...old, labels, title }, flags, invocation, workspace);
        const fields = withCommitFlags(old, edited, flags.commit);
        const { faults, doubts } = checkLinks(workspace, folder, { id, fields }, old);
        if (faults.length > 0) throw new UserError(`${faults.join(" ")} Nothing was changed.`);
        // The file's own key outranks any label.
        const priority = flags.priority && parsed.priority && priorityIn(flags.priority);
        return { fields, keys: { priority }, warnings: doubts };
      });
    }
    const { root } = folder;
    const file = (await scanFolder(root)).find((each) => each.kind === "issue" && idOf(each) === id);
    if (!file) throw new UserError(`There is no issue ${id} in this folder.`);
    const before = (await readWorkspace(root)).issues.get(id)?.fields;
    const path = join(root, file.path);
    await openInEditor(chosenEditor(`give flags such as --title, or open ${path} yourself`), path);
    const asSaved = (local: LocalIssue, workspace: Workspace): Change => {
      const { faults, doubts } = checkLinks(workspace, folder, local, before);
      return { fields: local.fields, warnings: [...faults, ...doubts] };
    };
    return change(invocation, "edited", [id], asSaved, before?.title);
  },
);

export const closeAction = defineAction(
  `<issue…> [--reason ${REASONS.join("|")}]`,
  "Moves issues to closed/.",
  { reason: VALUE },
  (invocation, { reason = "completed" }) => {
    const known = REASONS.find((each) => spelling(each) === spelling(reason));
    if (known === undefined) throw new UserError(`--reason takes ${REASONS.join(", ")}.`);
    return change(invocation, "closed", namedIds(invocation), async ({ id, fields }) => {
      await noteClose(folderOf(invocation).root, id, known);
      return { fields: { ...fields, ...stateFields("closed", NOTED_REASONS.includes(known) ? "not_planned" : known) } };
    });
  },
);

export const reopenAction = defineAction("<issue…>", "Moves issues back to open/.", {}, (invocation) =>
  change(invocation, "reopened", namedIds(invocation), async ({ id, fields, parsed }) => {
    await noteClose(folderOf(invocation).root, id);
    return {
      fields: { ...fields, ...stateFields("open", undefined) },
      // Also for a file that is in open/ already.
      keys: reopeningEdits(parsed.status),
    };
  }),
);
