import { LRUCache } from "lru-cache";
import * as z from "zod";
import type { Repo } from "../../types.ts";
import type { Clock } from "../../util/clock.ts";
import { sameName } from "../../util/names.ts";
import { inScope, ownerOf, type RepoScope } from "../../util/repo-scope.ts";
import type { ReadOptions, Unserved } from "../issue-source.ts";
import { isPassing, SourceError } from "../source-error.ts";
import { dataOf } from "./api/client.ts";
import { pageMarkSchema } from "./api/pages.ts";
import type { Connection } from "./connect.ts";
import { Doubts } from "./doubts.ts";
import { isRepoName, repoPath } from "./paths.ts";
import { type RepoPayload, repoPayload } from "./payloads.ts";
import { type Listed, RepoListings } from "./repo-listings.ts";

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

export interface RepoFinder {
  presentName(repo: Repo): Promise<string>;
  /** The ETags of the list of repos. They ride in the checkpoint of the first repo, and in no other. */
  checkpoint(repo: Repo): z.infer<typeof carrierSchema> | undefined;
  restore(repo: Repo, checkpoint: unknown): void;
  /** A user's, or an App's `<slug>[bot]`. A lone installation token has none. */
  login(): string | undefined;
  /** A repo that was served stays in the list while GitHub refuses or withholds it, for up to an hour. */
  list(options?: ReadOptions): Promise<Repo[]>;
  find(name: string): Promise<Repo | undefined>;
  /** What GitHub said of each repo at the last listing. */
  payloads(): RepoPayload[];
  /** What the last listing could not serve, and why. */
  problems(): string[];
  unserved(): Unserved[];
  /** Whether the last listing met trouble so new that it may well have passed. */
  shouldListAgain(): boolean;
}

/** What became of a repo that was asked for by name. */
interface Entry {
  name: string;
  repo?: RepoPayload;
  problem?: string;
  error?: SourceError;
}

export function createRepoFinder(connection: Connection, allowed: RepoScope, clock: Clock): RepoFinder {
  const { client, app } = connection;
  const exactNames = [...new Set(allowed)].filter((pattern) => !pattern.endsWith("/*"));
  const lookups = new LRUCache<string, { etag?: string; repo: RepoPayload }>({
    max: MAX_CACHED_LOOKUPS + exactNames.length,
  });
  const listings = new RepoListings(connection, allowed);
  const refusals = new Doubts(clock);
  const absences = new Doubts(clock);
  /** By id: the repos of the last listing, or of the cache before it. */
  let served = new Map<string, Repo>();
  let payloads: RepoPayload[] = [];
  let problems: string[] = [];
  let unserved: Unserved[] = [];
  let user: z.infer<typeof userSchema> | undefined;

  /** An app's token has no user, and is refused here. */
  async function readUser(options?: ReadOptions): Promise<void> {
    if (app || listings.isInstallation) return;
    const answer = await client.get("/user", { ...options, etag: user?.etag });
    if (answer.status === 403 && /by integration/.test(answer.message ?? "")) user = undefined;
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

  async function readEntry(name: string, options?: ReadOptions): Promise<Entry> {
    const leftOut = (why: string): Entry => ({ name, problem: `${name} ${why}` });
    if (app && !app.installedOn(ownerOf(name))) return { name };
    try {
      const repo = await lookUp(name, options);
      if (!repo) return leftOut("was not found on GitHub. Check its spelling in ALLOWED_REPOS and the token's access.");
      if (!inScope(allowed, repo.full_name)) {
        return leftOut(`is now called ${repo.full_name}. Put the new name in ALLOWED_REPOS and restart.`);
      }
      const flaw = flawOf(repo);
      if (flaw) return leftOut(`${flaw}, so it is left out. Change that, or remove it from ALLOWED_REPOS.`);
      if (app && !(await app.covers(repo))) return leftOut("is left out until the App's installation includes it.");
      return { name, repo };
    } catch (error) {
      if (!(error instanceof SourceError && (app || error.fault === "forbidden"))) throw error;
      return { ...leftOut(`cannot be read. If this lasts, check the token's access to it. ${error.message}`), error };
    }
  }

  /** The repos that were served, and that a gap in the lists may hide. */
  function hiddenBy({ repos, gaps }: Listed): Repo[] {
    const present = new Set(repos.flatMap(({ id, full_name }) => [String(id), full_name.toLowerCase()]));
    return [...served.values()].filter(
      ({ id, name }) =>
        !present.has(id) &&
        !present.has(name.toLowerCase()) &&
        !exactNames.some((exact) => sameName(exact, name)) &&
        gaps.some(({ owner }) => owner === undefined || sameName(owner, ownerOf(name))),
    );
  }

  return {
    async list(options) {
      await app?.refresh();
      const [listed, named] = await Promise.all([
        listings.read(options),
        Promise.all(exactNames.map((name) => readEntry(name, options))),
        readUser(options),
      ]);
      // A list may be partial for good, so in the end a repo's own look-up decides.
      const hidden = hiddenBy(listed);
      const overdue = hidden.filter(({ name }) => absences.hasLasted(name));
      const entries = [...named, ...(await Promise.all(overdue.map(({ name }) => readEntry(name, options))))];
      const found = [...listed.repos.filter((repo) => !flawOf(repo)), ...entries.flatMap(({ repo }) => repo ?? [])];
      const outage = entries.find(({ error }) => error && isPassing(error))?.error;
      if (outage && found.length === 0) throw outage;

      const isKept = ({ name, error }: Entry): boolean =>
        error !== undefined && (isPassing(error) || !(refusals.hasLasted(name) || absences.hasLasted(name)));
      const keptNames = new Set(entries.filter(isKept).map(({ name }) => name.toLowerCase()));
      for (const { name } of hidden) if (!absences.hasLasted(name)) keptNames.add(name.toLowerCase());
      const kept = served.values().filter(({ name }) => keptNames.has(name.toLowerCase()));
      served = new Map([...found.map(toRepo), ...kept].map((repo) => [repo.id, repo]));
      payloads = found;
      absences.keepOnly(hidden.map(({ name }) => name));
      refusals.keepOnly([
        ...named.flatMap(({ name, error }) => (error ? name : [])),
        ...listed.gaps.flatMap(({ owner, error }) => (error ? `${owner}/*` : [])),
      ]);
      problems = [...new Set([...listed.gaps, ...named].flatMap(({ problem }) => problem ?? []))];
      unserved = [
        ...listed.gaps.flatMap(({ owner, problem }) => (owner && problem ? { name: `${owner}/*`, problem } : [])),
        ...named.flatMap(({ name, problem }) => (problem ? { name, problem } : [])),
      ];
      return [...served.values()].map((repo) => ({ ...repo }));
    },
    async find(name) {
      // GitHub ignores letter case, but not every server with its API does.
      const spelling = served.values().find((repo) => sameName(repo.name, name))?.name ?? name;
      const repo = await lookUp(spelling);
      return repo && !flawOf(repo) && (await app?.covers(repo)) !== false ? toRepo(repo) : undefined;
    },
    async presentName({ id, name }) {
      const named = await lookUp(name);
      if (named && String(named.id) === id) return named.full_name;
      return dataOf(await client.get(`/repositories/${id}`), repoPayload).full_name;
    },
    checkpoint({ id }) {
      if (id !== served.keys().next().value) return undefined;
      const directory: z.infer<typeof savedSchema> = { user, listings: [], lookups: [] };
      for (const [path, pages] of listings.caches) directory.listings.push([path, [...pages]]);
      for (const name of exactNames) {
        const lookup = lookups.peek(name.toLowerCase());
        if (lookup) directory.lookups.push([name.toLowerCase(), lookup]);
      }
      return { directory };
    },
    restore({ id, name }, checkpoint) {
      if (checkpoint !== undefined && !served.has(id)) served.set(id, { id, name });
      const saved = carrierSchema.safeParse(checkpoint).data?.directory;
      user ??= saved?.user;
      for (const [path, pages] of saved?.listings ?? []) listings.caches.set(path, new Map(pages));
      for (const [name, lookup] of saved?.lookups ?? []) lookups.set(name, lookup);
    },
    login: () => (app ? app.login : user?.login),
    payloads: () => payloads,
    problems: () => [...(app?.problems() ?? []), ...problems],
    unserved: () => unserved,
    shouldListAgain: () => refusals.areRecent,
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
