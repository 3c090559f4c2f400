import { LRUCache } from "lru-cache";
import { z } from "zod";
import type { Repo } from "../../types.ts";
import { inScope, type RepoScope } from "../../util/repo-scope.ts";
import { type ReadOptions, SourceError } from "../issue-source.ts";
import { dataOf, type GitHubClient, ignoreNotFound } from "./api/client.ts";
import { type PageCache, pageMarkSchema, readAll } from "./api/pages.ts";
import { isRepoName, repoPath } from "./paths.ts";
import { type RepoPayload, repoPayload } from "./payloads.ts";

const MAX_CACHED_LOOKUPS = 1000;

const userSchema = z.object({ etag: z.string().optional(), login: z.string() });
const savedSchema = z.object({
  user: userSchema.optional(),
  listings: z.array(
    z.tuple([z.string(), z.array(z.tuple([z.string(), pageMarkSchema.extend({ kept: z.array(repoPayload) })]))]),
  ),
  lookups: z.array(z.tuple([z.string(), z.object({ etag: z.string().optional(), repo: repoPayload })])),
});
const carrierSchema = z.object({ directory: savedSchema });

export interface RepoDirectory {
  presentName(repo: Repo): Promise<string>;
  /** The ETags of the list of repos. They ride in the checkpoint of the first repo, and in no other. */
  checkpoint(repo: Repo): z.infer<typeof carrierSchema> | undefined;
  restore(checkpoint: unknown): void;
  login(): string | undefined;
  list(options?: ReadOptions): Promise<Repo[]>;
  find(name: string): Promise<Repo | undefined>;
  /** The entries of `ALLOWED_REPOS` that the last listing could not serve, and why. */
  problems(): string[];
}

export function createRepoDirectory(client: GitHubClient, allowed: RepoScope): RepoDirectory {
  const patterns = [...new Set(allowed)];
  const owners = patterns.filter((pattern) => pattern.endsWith("/*")).map((pattern) => pattern.slice(0, -2));
  const exactNames = patterns.filter((pattern) => !pattern.endsWith("/*"));
  const lookups = new LRUCache<string, { etag?: string; repo: RepoPayload }>({
    max: MAX_CACHED_LOOKUPS + exactNames.length,
  });
  const listings = new Map<string, PageCache<RepoPayload[]>>();
  let listed: Repo[] = [];
  let problems: string[] = [];
  let user: z.infer<typeof userSchema> | undefined;

  /** An app's token has no user, and is refused here. */
  async function readUser(options?: ReadOptions): Promise<void> {
    const answer = await client.get("/user", { ...options, etag: user?.etag });
    if (answer.status === 200) user = userSchema.safeParse({ ...Object(answer.data), etag: answer.headers.etag }).data;
  }

  async function lookUp(name: string, options?: ReadOptions): Promise<RepoPayload | undefined> {
    if (!isRepoName(name)) return undefined;
    const cached = lookups.get(name.toLowerCase());
    const answer = await client.get(repoPath(name), { ...options, etag: cached?.etag });
    if (answer.status === 304 && cached) return cached.repo;
    if (answer.status === 404) return undefined;
    const repo = dataOf(answer, repoPayload);
    lookups.set(name.toLowerCase(), { etag: answer.headers.etag, repo });
    return repo;
  }

  function readListing(path: string, options?: ReadOptions): Promise<RepoPayload[]> {
    const cache = listings.get(path) ?? new Map();
    listings.set(path, cache);
    return readAll(
      client,
      { ...options, path, query: { sort: "full_name" }, item: repoPayload, reversible: true },
      cache,
    );
  }

  async function discover(options?: ReadOptions): Promise<RepoPayload[]> {
    if (allowed && owners.length === 0) return [];
    const lists = await Promise.all([
      readListing("/user/repos", options),
      ...owners.map((owner) => readListing(`/users/${encodeURIComponent(owner)}/repos`, options).catch(ignoreNotFound)),
    ]);
    return lists.flatMap((list) => list ?? []).filter((repo) => inScope(allowed, repo.full_name) && !flawOf(repo));
  }

  /** The repo, or why it cannot be served. */
  async function readEntry(name: string, options?: ReadOptions): Promise<RepoPayload | string> {
    try {
      const repo = await lookUp(name, options);
      if (!repo) return `${name} was not found on GitHub. Check its spelling in ALLOWED_REPOS and the token's access.`;
      if (!inScope(allowed, repo.full_name)) {
        return `${name} is now called ${repo.full_name}. Put the new name in ALLOWED_REPOS and restart.`;
      }
      const flaw = flawOf(repo);
      return flaw ? `${name} ${flaw}, so it is left out. Change that, or remove it from ALLOWED_REPOS.` : repo;
    } catch (error) {
      if (!(error instanceof SourceError && error.fault === "forbidden")) throw error;
      return `${name} is left out until the token is given access to it. ${error.message}`;
    }
  }

  return {
    async list(options) {
      const [discovered, entries] = await Promise.all([
        discover(options),
        Promise.all(exactNames.map((name) => readEntry(name, options))),
        readUser(options),
      ]);
      const found = [...discovered, ...entries.filter((entry) => typeof entry !== "string")];
      problems = entries.filter((entry) => typeof entry === "string");
      listed = [...new Map(found.map((repo) => [repo.id, toRepo(repo)])).values()];
      return [...listed];
    },
    async find(name) {
      // GitHub ignores letter case, but not every server with its API does.
      const spelling = listed.find((repo) => repo.name.toLowerCase() === name.toLowerCase())?.name ?? name;
      const repo = await lookUp(spelling);
      return repo && !flawOf(repo) ? toRepo(repo) : undefined;
    },
    async presentName({ id, name }) {
      const named = await lookUp(name);
      if (named && String(named.id) === id) return named.full_name;
      return dataOf(await client.get(`/repositories/${id}`), repoPayload).full_name;
    },
    checkpoint({ id }) {
      if (id !== listed[0]?.id) return undefined;
      const directory: z.infer<typeof savedSchema> = { user, listings: [], lookups: [] };
      for (const [path, pages] of listings) directory.listings.push([path, [...pages]]);
      for (const name of exactNames) {
        const lookup = lookups.peek(name.toLowerCase());
        if (lookup) directory.lookups.push([name.toLowerCase(), lookup]);
      }
      return { directory };
    },
    restore(checkpoint) {
      const saved = carrierSchema.safeParse(checkpoint).data?.directory;
      user ??= saved?.user;
      for (const [path, pages] of saved?.listings ?? []) listings.set(path, new Map(pages));
      for (const [name, lookup] of saved?.lookups ?? []) lookups.set(name, lookup);
    },
    login: () => user?.login,
    problems: () => problems,
  };
}

function flawOf(repo: RepoPayload): string | undefined {
  if (repo.archived) return "is archived";
  if (repo.disabled) return "is disabled";
  return repo.has_issues ? undefined : "has issues turned off";
}

function toRepo(repo: RepoPayload): Repo {
  return { id: String(repo.id), name: repo.full_name };
}
