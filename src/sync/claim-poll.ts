import type { StateStore } from "../claims/state-store.ts";
import type { Mirror } from "../queue/mirror.ts";
import type { ReadOptions } from "../sources/issue-source.ts";
import { ignoreSourceError } from "../sources/source-error.ts";
import { splitIssueKey } from "../types.ts";
import { inBatches } from "../util/in-batches.ts";
import type { Lookout } from "./lookout.ts";
import type { PullTracker } from "./pull-tracker.ts";
import type { RepoReader } from "./repo-reader.ts";

const CONCURRENT_READS = 4;
/** Up to this many repos are each asked, and more by way of the feed. */
const FEW_REPOS = 5;

export interface PollParts {
  store: StateStore;
  mirror: Mirror;
  reader: RepoReader;
  pulls: PullTracker;
  lookout: Lookout;
}

/** Gathers the facts about all work under way: what changed in its repos, and then in its pull requests. */
export async function pollClaims(parts: PollParts): Promise<void> {
  const options = { background: true };
  const { store, mirror, pulls, lookout } = parts;
  const ids = new Set([...store.state.claims.values().map(({ internal }) => internal.repo_id), ...pulls.repoIds()]);
  if (ids.size > FEW_REPOS) {
    await lookout.readFeed(options);
    for (const repo of mirror.repos.values()) if (lookout.isWatching(repo)) ids.delete(repo.id);
  }
  await readRepos(ids, parts, options);
  await pulls.checkDue(options);
}

/** The same for some issues alone. It goes ahead of background work, since a release waits for it. */
export async function pollIssues(keys: string[], parts: PollParts): Promise<void> {
  await readRepos(new Set(keys.map((key) => splitIssueKey(key).repoId)), parts, {});
  await inBatches(keys, CONCURRENT_READS, (key) => parts.pulls.check(key));
}

async function readRepos(ids: Set<string>, { mirror, reader, pulls }: PollParts, options: ReadOptions): Promise<void> {
  const repos = [...ids].flatMap((id) => mirror.repos.get(id) ?? []).filter(({ loaded }) => loaded);
  await inBatches(repos, CONCURRENT_READS, (repo) => reader.readChanges(repo, options).catch(ignoreSourceError));
  await pulls.adoptAll();
}
