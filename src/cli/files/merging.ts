import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { mergeFiles } from "../../files/merge-driver.ts";
import { readPlainText } from "../../sources/markdown/read-file.ts";
import { writeWhole } from "../../sources/markdown/write-file.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { git } from "../../util/git.ts";
import { printable } from "../../util/printable.ts";
import { shellQuoted } from "../../util/shell-word.ts";
import { launchCommand } from "../setup/this-machine.ts";
import { defineAction, folderOf } from "./action.ts";

const DRIVER = "issuecommand";

export const mergeDriverAction = defineAction(
  "<base> <ours> <theirs> [path]",
  "Merges an issue's file for git, into <ours>.",
  {},
  async ({ words: [base, ours, theirs, path = ours] }) => {
    if (base === undefined || ours === undefined || theirs === undefined)
      throw new UserError("merge-driver takes three files: git's %O %A %B.");
    const asText = (): boolean =>
      git(".", "merge-file", "-L", "ours", "-L", "base", "-L", "theirs", "--", ours, base, theirs) !== undefined;
    let result: ReturnType<typeof mergeFiles>;
    try {
      result = mergeFiles(readFileSync(base), readFileSync(ours), readFileSync(theirs));
    } catch (error) {
      return {
        json: {},
        text: "",
        notes: [`${path} is merged as plain text: ${messageOf(error)}`],
        code: asText() ? 0 : 1,
      };
    }
    if ("bytes" in result) return writeWhole(ours, result.bytes).then(() => ({ json: {}, text: "" }));
    // Git's own markers keep both sides.
    asText();
    return { json: result, text: "", notes: [`${path}: both sides changed ${result.conflicts.join(", ")}.`], code: 1 };
  },
);

export const installMergeDriverAction = defineAction(
  "",
  "Has git merge this folder's files field by field.",
  {},
  async (invocation) => {
    const { root } = folderOf(invocation);
    const quoted = (word: string): string => shellQuoted(word).replaceAll("%", "%%");
    const command = `${launchCommand().map(quoted).join(" ")} files merge-driver %O %A %B %P`;
    if (git(root, "config", "--local", `merge.${DRIVER}.driver`, command) === undefined)
      throw new UserError(`${root} is not in a git repository.`);
    const path = join(root, ".gitattributes");
    const rules = [`*.md merge=${DRIVER}`, "*.comment.md merge=text"];
    const before = existsSync(path) ? readPlainText(path) : "";
    if (!before.includes(`merge=${DRIVER}`))
      await writeWhole(path, `${before.replace(/(?<=[^\n])$/, "\n")}${rules.join("\n")}\n`);
    return {
      json: { attributes: path, command },
      text: printable(`Installed. Commit ${path}, and run this once in each clone.`),
    };
  },
);
