import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { formatted } from "../../files/format.ts";
import { importIssuectl } from "../../files/issuectl/import.ts";
import { mergeFiles } from "../../files/merge-driver.ts";
import { SyncFiles } from "../../files/sync-files.ts";
import { issueIn, readWorkspace, rewrite } from "../../files/workspace.ts";
import { withFolderLock } from "../../sources/markdown/folder-lock.ts";
import { describeFault } from "../../sources/markdown/issue-entry.ts";
import { isIssuesFolder, openIssuesFolder } from "../../sources/markdown/issues-folder.ts";
import { readPlainText } from "../../sources/markdown/read-file.ts";
import { writeWhole } from "../../sources/markdown/write-file.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { git, remoteRepo } from "../../util/git.ts";
import { sameName } from "../../util/names.ts";
import { printable } from "../../util/printable.ts";
import { parseRepo } from "../../util/references.ts";
import { inScope } from "../../util/repo-scope.ts";
import { shellQuoted } from "../../util/shell-word.ts";
import { decodeText } from "../../util/text-file.ts";
import { launchCommand } from "../setup/this-machine.ts";
import { defineAction, folderOf, namedIds, noOutcomes, projectRoot, reportOf, sharedFolder } from "./action.ts";
import { patchOf, shownPatch } from "./patch.ts";

const yes = { type: "boolean" } as const;
const DRIVER = "issuecommand";

export const initAction = defineAction(
  "[--local | --repo owner/name]",
  "Makes .issues/ at the git root, tied to the GitHub remote or to none.",
  { local: yes, repo: { type: "string" } },
  async ({ dir, settings }, flags) => {
    const given = resolve(dir ?? projectRoot());
    const shared = dir === undefined ? sharedFolder() : undefined;
    const isProject = dir === undefined || [".git", ".issues"].some((part) => existsSync(join(given, part)));
    const root = shared ?? (isProject ? join(given, ".issues") : given);
    const known = isIssuesFolder(root) ? openIssuesFolder(root) : undefined;
    const repo = flags.local
      ? undefined
      : flags.repo !== undefined
        ? parseRepo(flags.repo)
        : known?.tied
          ? known.repoName
          : // A shared folder may lie anywhere, even in some other repo.
            await remoteRepo(shared === undefined && existsSync(dirname(root)) ? dirname(root) : ".");
    if (!flags.local && repo === undefined)
      throw new UserError(
        "There is no GitHub remote to tie it to. Give --repo owner/name, or --local for a tracker of its own.",
      );
    if (repo !== undefined && !inScope(settings.ALLOWED_REPOS, repo))
      throw new UserError(
        `${repo} is outside ALLOWED_REPOS, so it could be neither pulled nor pushed. Add it there first.`,
      );
    if (known?.tied && !sameName(known.repoName, repo))
      throw new UserError(`${root} is tied to ${known.repoName}. To change that, remove its .sync folder first.`);
    const own =
      repo !== undefined && known && !known.tied
        ? [...(await readWorkspace(root)).issues.values()].filter(
            ({ file, parsed }) => file.number && !parsed.frontMatter.synced_at,
          )
        : [];
    if (own.length > 0)
      throw new UserError(
        `${own[0]?.file.path} and ${own.length - 1} more have numbers that are not GitHub's, and would be taken for its issues. Make them drafts first, with a T before each id and each reference to it.`,
      );
    for (const state of ["open", "closed"]) mkdirSync(join(root, state), { recursive: true });
    if (repo !== undefined && !known?.tied) await new SyncFiles(root).tieTo(repo);
    return {
      json: { path: root, repo },
      text: printable(
        `${root} is ${repo ? `tied to ${repo}. Run "issuecommand files pull".` : "a tracker of its own."}`,
      ),
    };
  },
);

export const fmtAction = defineAction(
  "[issue…] [--check] [--diff]",
  "Puts keys and spacing in canonical form. --check and --diff only report.",
  { check: yes, diff: yes },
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

export const importAction = defineAction(
  "--from issuectl [folder]",
  "Converts issuectl's issues/ folder.",
  { from: { type: "string" } },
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
