import { existsSync, lstatSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import * as z from "zod";
import { codeOf, messageOf, UserError } from "../../util/errors.ts";
import { unaccented } from "../../util/slug.ts";
import { readPlainText } from "./read-file.ts";

export interface IssuesFolder {
  root: string;
  repoName: string;
  /** Whether `.sync/config.json` ties the folder to a GitHub repo. */
  tied: boolean;
}

export const FOLDER_ID_PREFIX = "files:";

const namePart = z.string().regex(/^(?!\.+$)[\w.-]+$/);
const configSchema = z.object({ repository: z.object({ owner: namePart, repo: namePart }).optional() });

/** Takes an issues folder, or a project folder that holds `.issues/`. Throws `UserError` for anything else. */
export function openIssuesFolder(dir: string): IssuesFolder {
  const given = resolve(dir);
  const path = [join(given, ".issues"), given].find(isIssuesFolder);
  if (!path) {
    const fault = existsSync(given) ? "is not an issues folder" : "does not exist";
    throw new UserError(
      `${given} ${fault}. Set ISSUES_DIR to a folder that holds open/ and closed/, or start one: mkdir -p .issues/open`,
    );
  }
  const root = realpathSync(path);
  const tiedTo = configuredRepo(root);
  return { root, repoName: tiedTo ?? `local/${urlSafe(basename(dirname(path)))}`, tied: tiedTo !== undefined };
}

/** Two folders may have the same, so it counts only within one source. */
export function folderRepoId({ repoName }: IssuesFolder): string {
  return FOLDER_ID_PREFIX + repoName.toLowerCase();
}

/** Any one part is enough, since git keeps no empty folder. An empty mount point has none. */
export function isIssuesFolder(path: string): boolean {
  return ["open", "closed", ".sync/config.json"].some((part) => existsSync(join(path, part)));
}

/** The path of a folder directly inside the root, which need not exist but must not be a link. */
export function subfolder(root: string, name: string): string {
  const path = join(root, name);
  if (lstatSync(path, { throwIfNoEntry: false })?.isDirectory() === false) {
    throw new UserError(`${path} must be a folder, not a file or a link.`);
  }
  return path;
}

function configuredRepo(root: string): string | undefined {
  const path = join(subfolder(root, ".sync"), "config.json");
  try {
    const { repository } = configSchema.parse(JSON.parse(readPlainText(path)));
    return repository && `${repository.owner}/${repository.repo}`;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    const cause = error instanceof z.ZodError ? "it names no valid repository" : messageOf(error);
    throw new UserError(
      `Cannot use ${path}: ${cause}. Write it as {"repository": {"owner": "acme", "repo": "shop"}}, or remove it.`,
    );
  }
}

function urlSafe(name: string): string {
  return (
    unaccented(name)
      .replace(/[^\w.-]+/g, "-")
      .replace(/^[.-]+|-+$/g, "") || "issues"
  );
}
