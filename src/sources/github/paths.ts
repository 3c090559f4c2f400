import type { Repo } from "../../types.ts";
import { SourceError } from "../source-error.ts";

/** Whether `name` is `owner/repo` with nothing in it that could lead to another path. */
export function isRepoName(name: string): boolean {
  return /^[\w-]{1,100}\/(?!\.\.?$)[\w.-]{1,100}$/.test(name);
}

export function repoPath(name: string): string {
  if (!isRepoName(name)) throw new SourceError("invalid", `${JSON.stringify(name)} is not an owner/repo name.`);
  return `/repos/${name}`;
}

export function issuePath(repoName: string, number: number): string {
  return `${repoPath(repoName)}/issues/${number}`;
}

/** GitHub sends a request for a renamed repo to its id, and one for a transferred issue elsewhere. */
export function isUnderRepoId(repo: Repo, url: URL): boolean {
  return url.pathname.includes(`/repositories/${repo.id}/`);
}
