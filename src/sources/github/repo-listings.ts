import { inScope, type RepoScope, wholeOwners } from "../../util/repo-scope.ts";
import type { ReadOptions } from "../issue-source.ts";
import { isFault, SourceError } from "../source-error.ts";
import { type GitHubClient, ignoreNotFound } from "./api/client.ts";
import { type Listing, type PageCache, partialResultsOf, readPages } from "./api/pages.ts";
import type { App } from "./app/installations.ts";
import type { Connection } from "./connect.ts";
import { type RepoPayload, repoPayload } from "./payloads.ts";

const INSTALLED = "/installation/repositories";

/** Why the lists may lack repos. */
export interface Gap {
  /** Whose repos. Undefined if they may be anyone's. */
  owner?: string;
  problem: string;
  /** Set if a list could not be read at all. */
  error?: SourceError;
}

export interface Listed {
  repos: RepoPayload[];
  gaps: Gap[];
}

/** The lists in which each kind of token finds the repos that `ALLOWED_REPOS` does not name one by one. */
export class RepoListings {
  readonly caches = new Map<string, PageCache<RepoPayload[]>>();
  /** Whether the one token has shown itself to be an installation's, as the Actions token is. */
  isInstallation = false;
  private readonly owners: string[];

  constructor(
    private readonly connection: Connection,
    private readonly allowed: RepoScope,
  ) {
    this.owners = wholeOwners(allowed);
  }

  /** Throws if a list failed and the others show no repo. */
  async read(options?: ReadOptions): Promise<Listed> {
    const { app } = this.connection;
    if (this.allowed && this.owners.length === 0) return { repos: [], gaps: [] };
    const lists = await (app ? this.ofApp(app, options) : this.ofToken(options));
    const repos = lists.flatMap((list) => list.repos).filter((repo) => inScope(this.allowed, repo.full_name));
    const gaps = lists.flatMap((list) => list.gaps);
    const failure = gaps.find((gap) => gap.error)?.error;
    if (failure && repos.length === 0) throw failure;
    return { repos, gaps };
  }

  /** One installation's trouble is not the others'. */
  private ofApp(app: App, options?: ReadOptions): Promise<Listed[]> {
    const wanted = app.installations.filter(({ owner }) => inScope(this.allowed, `${owner}/*`));
    return Promise.all(
      wanted.map(({ id, owner, client }) =>
        this.installed(client, `${INSTALLED}#${id}`, options)
          .catch(ignoreNotFound)
          // Not every server with GitHub's API has that list.
          .then((list) => list ?? this.byName(client, "/user/repos", options, `/user/repos#${id}`))
          .catch((error: unknown) => failed(owner, error)),
      ),
    );
  }

  private async ofToken(options?: ReadOptions): Promise<Listed[]> {
    const { client } = this.connection;
    if (this.isInstallation) return [await this.installed(client, INSTALLED, options)];
    const ofOwner = (owner: string): Promise<Listed> =>
      this.byName(client, `/users/${encodeURIComponent(owner)}/repos`, options).catch((error: unknown) => {
        if (isFault(error, "forbidden")) return failed(owner, error);
        return ignoreNotFound(error) ?? { repos: [], gaps: [] };
      });
    try {
      return await Promise.all([this.byName(client, "/user/repos", options), ...this.owners.map(ofOwner)]);
    } catch (error) {
      if (!isFault(error, "forbidden")) throw error;
      // A user's token may get a 403 too, so only an answer here tells the two apart.
      const list = await this.installed(client, INSTALLED, options).catch((second: unknown) => {
        throw isFault(second, "forbidden") || isFault(second, "not_found") ? error : second;
      });
      this.isInstallation = true;
      return [list];
    }
  }

  private installed(client: GitHubClient, key: string, options?: ReadOptions): Promise<Listed> {
    return this.list(client, key, { ...options, path: INSTALLED, item: repoPayload, under: "repositories" });
  }

  private byName(client: GitHubClient, path: string, options?: ReadOptions, key = path): Promise<Listed> {
    const query = { sort: "full_name" };
    return this.list(client, key, { ...options, path, query, item: repoPayload, reversible: true });
  }

  private async list(client: GitHubClient, key: string, listing: Listing<RepoPayload>): Promise<Listed> {
    const cache = this.caches.getOrInsert(key, new Map());
    const pages = await Array.fromAsync(readPages(client, listing, cache, (items) => items));
    const sso = pages.map(({ answer }) => partialResultsOf(answer)).find(Boolean);
    // A 304 need not repeat the header, and would then pass for the whole list.
    if (sso) cache.clear();
    return { repos: pages.flatMap((page) => page.kept), gaps: sso ? [{ problem: samlProblem(sso) }] : [] };
  }
}

function failed(owner: string, error: unknown): Listed {
  if (!(error instanceof SourceError)) throw error;
  return { repos: [], gaps: [{ owner, error, problem: `Cannot list the repos of ${owner}: ${error.message}` }] };
}

function samlProblem(header: string): string {
  const ids = /organizations=([\d,]{1,200})/.exec(header)?.[1];
  return (
    `GitHub gave partial results: SAML single sign-on hides the repos of some organizations${ids ? ` (ids ${ids})` : ""}. ` +
    "Authorize the token for them under Configure SSO in its settings, or name each repo in ALLOWED_REPOS."
  );
}
