import { LRUCache } from "lru-cache";
import { type IssueComment, issueKey, type Repo } from "../../types.ts";
import type { GitHubClient } from "./api/client.ts";
import { type PageCache, readAll } from "./api/pages.ts";
import { issuePath, isUnderRepoId } from "./paths.ts";
import { commentPayload } from "./payloads.ts";

const MAX_CACHED_THREADS = 200;
const MAX_CACHED_CHARS = 8_000_000;
/** A comment's fields other than its body, roughly. */
const CHARS_PER_COMMENT = 100;

export function createCommentReader(client: GitHubClient): (repo: Repo, number: number) => Promise<IssueComment[]> {
  const threads = new LRUCache<string, PageCache<IssueComment[]>>({
    max: MAX_CACHED_THREADS,
    maxSize: MAX_CACHED_CHARS,
  });

  return async (repo, number) => {
    const key = issueKey(repo.id, number);
    // A copy: the cache takes a new size only with a new value.
    const pages = new Map(threads.get(key));
    const path = `${issuePath(repo.name, number)}/comments`;
    // A transferred issue's comments belong to a repo that may be outside ALLOWED_REPOS.
    const mayFollow = (target: URL): boolean => isUnderRepoId(repo, target);
    const comments = await readAll(client, { path, item: commentPayload, mayFollow }, pages);
    threads.set(key, pages, { size: comments.reduce((sum, { body }) => sum + body.length + CHARS_PER_COMMENT, 1) });
    return comments;
  };
}
