import type { Repo } from "../../types.ts";
import { inScope, type RepoScope } from "../../util/repo-scope.ts";
import { SourceError } from "../source-error.ts";
import type { GitHubClient } from "./api/client.ts";
import { repoPath } from "./paths.ts";
import type { RepoFinder } from "./repos.ts";

export interface Writer {
  client: GitHubClient;
  repos: RepoFinder;
  allowed: RepoScope;
}

/**
 * A write's address under the repo, to be asked for at the last moment: another repo may have taken the name while the
 * write waited for its turn. `repo.name` is brought up to date.
 */
export function addressIn({ repos, allowed }: Writer, repo: Repo, path: string): () => Promise<string> {
  return async () => {
    repo.name = await repos.presentName(repo);
    if (inScope(allowed, repo.name)) return repoPath(repo.name) + path;
    throw new SourceError("forbidden", `${repo.name} is outside ALLOWED_REPOS. Add it there to have it written to.`);
  };
}
