import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Fields } from "../../files/fields.ts";
import { fileFor } from "../../files/file-text.ts";
import { checkLinks } from "../../files/new-links.ts";
import { addFile, doubtsAbout, issueIn, readWorkspace, saveFields } from "../../files/workspace.ts";
import { issueFileName } from "../../sources/markdown/file-names.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import { parseIssueFile } from "../../sources/markdown/issue-file.ts";
import { newDraftId } from "../../sources/markdown/new-file.ts";
import { readPlainFile } from "../../sources/markdown/read-file.ts";
import { isoTime } from "../../util/clock.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import type { Invocation } from "./action.ts";
import { defineAction, FLAG, folderOf } from "./action.ts";
import { chosenEditor, openInEditor } from "./editor.ts";
import { applyFlags, FIELD_FLAGS, FIELD_SYNOPSIS, titled } from "./field-flags.ts";

const BLANK: Fields = {
  title: "",
  body: "",
  labels: [],
  assignees: [],
  projects: [],
  state: "open",
  blocked_by: [],
  blocks: [],
};
const HINT = 'This is a draft, which cannot be claimed until "issuecommand files push" gives it a number.';

interface Draft {
  id: string;
  path: string;
  fields: Fields;
  warnings: string[];
}

export const newAction = defineAction(
  `<title> [--edit] ${FIELD_SYNOPSIS}`,
  "Makes a draft. --edit opens it in $VISUAL or $EDITOR.",
  { ...FIELD_FLAGS, edit: FLAG },
  async (invocation, flags) => {
    const editor = flags.edit ? chosenEditor("or leave out --edit") : undefined;
    const title = editor && invocation.words.length === 0 ? "" : titled(invocation.words.join(" "));
    const folder = folderOf(invocation);
    const known = flags.priority === undefined ? undefined : await readWorkspace(folder.root);
    const given = await applyFlags({ ...BLANK, title }, flags, invocation, known);
    const stamp = { info: { created_at: isoTime(invocation.clock.now()) } };
    // Nothing is written that could not be read again, once it has a title.
    parseIssueFile(Buffer.from(fileFor({ ...given, title: title || "Untitled" }, stamp)));
    const [id, text] = [newDraftId(), fileFor(given, stamp)];
    const written: Draft = { id, path: await addFile(folder.root, id, given, text), fields: given, warnings: [] };
    const draft = editor ? await editDraft(written, text, editor, invocation) : written;

    const { path, fields, warnings } = draft;
    // Only warnings, since a script may name the number that an earlier draft is about to get.
    if (fields.blocked_by.length > 0 || fields.parent !== undefined) {
      const { faults, doubts } = checkLinks(await readWorkspace(folder.root), folder, draft);
      warnings.push(...faults, ...doubts);
    }
    return {
      json: { id, path, hint: HINT, ...(warnings.length > 0 && { warnings }) },
      text: printable(path),
      isLaidOut: true,
      notes: [...warnings, HINT],
    };
  },
);

/** Whatever goes wrong, what was typed stays in the file. Only a blank form that was left untouched is removed. */
async function editDraft(draft: Draft, form: string, editor: string, invocation: Invocation): Promise<Draft> {
  const { id, path, fields: given } = draft;
  const { root } = folderOf(invocation);
  try {
    await openInEditor(editor, path);
    return await withFolderLock(root, invocation.clock, async () => {
      const local = issueIn(await readWorkspace(root), id);
      const { fields, file } = local;
      await saveFields(root, local, fields, {}, given.title);
      const saved = fields.title === given.title ? file.path : join(file.state, issueFileName(id, fields.title));
      return { id, path: join(root, saved), fields, warnings: doubtsAbout([local]) };
    });
  } catch (error) {
    if (!existsSync(path)) throw error;
    if (given.title + given.body === "" && Buffer.from(form).equals(readPlainFile(path).bytes)) {
      await rm(path);
      const cause = messageOf(error).startsWith(editor) ? `${messageOf(error)} ` : "";
      throw new UserError(`${cause}Nothing was saved, so no draft was made.`);
    }
    throw new UserError(
      `${messageOf(error)}\nThe draft is kept in ${printable(path)}. Go on with "issuecommand files edit ${id}".`,
    );
  }
}
