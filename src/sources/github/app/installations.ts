import * as z from "zod";
import { includesName, sameName } from "../../../util/names.ts";
import { ownerOf, type RepoScope } from "../../../util/repo-scope.ts";
import { SharedWork } from "../../../util/shared-work.ts";
import { type ClientOptions, createClient, dataOf, type GitHubClient } from "../api/client.ts";
import { type PageCache, readAll } from "../api/pages.ts";
import { repoPath } from "../paths.ts";
import type { RepoPayload } from "../payloads.ts";
import { installationToken } from "./installation-token.ts";
import { type AppCredentials, signedToken } from "./signed-token.ts";

/** Asking for a token makes no content, so only the points limit it. */
const TOKEN_LIMITS = { writesPerMinute: 60_000, writesPerHour: Number.POSITIVE_INFINITY };

const installationPayload = z.object({
  id: z.number(),
  /** An enterprise has no login, and no repos. */
  account: z.object({ login: z.string().optional() }).nullish(),
  repository_selection: z.string().optional(),
  permissions: z.record(z.string(), z.string()).default({}),
  suspended_at: z.string().nullish(),
});

export interface Installation {
  id: number;
  owner: string;
  hasAllRepos: boolean;
  permissions: Record<string, string>;
  /** It outlives each token, so a renewal does not reset its budget. */
  client: GitHubClient;
}

/** A GitHub App, and its installations on the owners within `ALLOWED_REPOS`. */
export class App {
  /** Those that are not suspended. */
  installations: Installation[] = [];
  login?: string;
  /** Speaks for the App itself. */
  readonly client: GitHubClient;
  private suspended?: string[];
  private isClosed = false;
  private readonly pages: PageCache<z.infer<typeof installationPayload>[]> = new Map();
  private readonly reads = new SharedWork<void>();

  constructor(
    credentials: AppCredentials,
    private readonly options: Omit<ClientOptions, "token">,
    private readonly allowed: RepoScope,
  ) {
    const { apiUrl, clock, pointsPerMinute } = options;
    const token = signedToken(credentials, clock);
    this.client = createClient({ token, apiUrl, clock, pointsPerMinute, isPatient: true, ...TOKEN_LIMITS });
  }

  /** Learns of new, suspended and removed installations. */
  refresh(): Promise<void> {
    return this.reads.run("installations", () => this.read());
  }

  async load(): Promise<void> {
    if (!this.suspended) await this.refresh();
  }

  installedOn(owner: string): Installation | undefined {
    return this.installations.find((installation) => sameName(installation.owner, owner));
  }

  /** A public repo answers to any token, so an answer does not show that the App is installed on it. */
  async covers({ full_name, private: isPrivate }: RepoPayload): Promise<boolean> {
    const installation = this.installedOn(ownerOf(full_name));
    if (!installation) return false;
    if (isPrivate || installation.hasAllRepos) return true;
    const answer = await this.client.get(`${repoPath(full_name)}/installation`);
    return answer.status !== 404 && dataOf(answer, installationPayload).id === installation.id;
  }

  /** The owners whose repos are wanted and out of reach. */
  problems(): string[] {
    const { suspended, allowed } = this;
    if (!suspended) return [];
    const wanted = new Set(allowed?.map((pattern) => ownerOf(pattern).toLowerCase()));
    const absent = [...wanted].filter((owner) => !this.installedOn(owner) && !includesName(suspended, owner));
    if (!allowed && this.installations.length + suspended.length === 0) absent.push("any account");
    return [
      ...suspended.map((owner) => `The App is suspended on ${owner}, whose repos are left out. Unsuspend it there.`),
      ...absent.map((owner) => `The App is not installed on ${owner}. Install it from its page on GitHub.`),
    ];
  }

  close(): void {
    this.isClosed = true;
    for (const { client } of [this, ...this.installations]) client.close();
  }

  private async read(): Promise<void> {
    this.login ??= `${dataOf(await this.client.get("/app"), z.object({ slug: z.string() })).slug}[bot]`;
    const listed = await readAll(this.client, { path: "/app/installations", item: installationPayload }, this.pages);
    if (this.isClosed) return;
    const before = new Map(this.installations.map(({ id, client }) => [id, client]));
    this.installations = [];
    this.suspended = [];
    for (const { id, account, repository_selection, permissions, suspended_at } of listed) {
      const owner = account?.login;
      if (!owner || this.allowed?.some((pattern) => sameName(ownerOf(pattern), owner)) === false) continue;
      if (suspended_at) {
        this.suspended.push(owner);
        continue;
      }
      const client =
        before.get(id) ??
        createClient({ ...this.options, token: installationToken(this.client, id, this.options.clock) });
      before.delete(id);
      this.installations.push({ id, owner, hasAllRepos: repository_selection === "all", permissions, client });
    }
    for (const client of before.values()) client.close();
  }
}
