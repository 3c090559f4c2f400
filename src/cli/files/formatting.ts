import { formatted } from "../../files/format.ts";
import { issueIn, readWorkspace, rewrite } from "../../files/workspace.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import { describeFault } from "../../sources/markdown/issue-entry.ts";
import { printable } from "../../util/printable.ts";
import { decodeText } from "../../util/text-file.ts";
import { defineAction, FLAG, folderOf, namedIds } from "./action.ts";
import { patchOf, shownPatch } from "./patch.ts";

export const fmtAction = defineAction(
  "[issue…] [--check] [--diff]",
  "Puts keys and spacing in canonical form. --check and --diff only report.",
  { check: FLAG, diff: FLAG },
  async (invocation, flags) => {
    const { root } = folderOf(invocation);
    const isDry = flags.check || flags.diff;
    const files: { path: string; patch?: string }[] = [];
    const problems: string[] = [];
    async function formatAll(): Promise<void> {
      const workspace = await readWorkspace(root);
      const named = namedIds(invocation).map((id) => issueIn(workspace, id));
      if (named.length === 0) problems.push(...workspace.problems);
      for (const local of named.length > 0 ? named : workspace.issues.values()) {
        const { path } = local.file;
        try {
          const text = formatted(local.bytes);
          if (Buffer.from(text).equals(local.bytes)) continue;
          if (!isDry) await rewrite(root, local, Buffer.from(text));
          files.push({ path, patch: flags.diff ? patchOf(path, path, decodeText(local.bytes).text, text) : undefined });
        } catch (error) {
          problems.push(describeFault(local.file, error));
        }
      }
    }
    await (isDry ? formatAll() : withFolderLock(root, invocation.clock, formatAll));
    const text = files.map(({ path, patch }) => (patch ? shownPatch(patch) : printable(path))).join("\n");
    return {
      json: { files, problems },
      text,
      isLaidOut: true,
      notes: problems,
      code: problems.length > 0 || (flags.check && files.length > 0) ? 1 : 0,
    };
  },
);
