import * as z from "zod";
import { dataOf } from "../sources/github/api/client.ts";
import { readAll, readPages } from "../sources/github/api/pages.ts";
import { createBlockerReader } from "../sources/github/blockers.ts";
import { type ConnectOptions, connect } from "../sources/github/connect.ts";
import { createGitHubWriter } from "../sources/github/edit/github-writer.ts";
import { issuePath, isUnderRepoId, repoPath } from "../sources/github/paths.ts";
import type { IssuePayload } from "../sources/github/payloads.ts";
import { issuePayload, repoNameIn } from "../sources/github/payloads.ts";
import { createProjects } from "../sources/github/projects/projects.ts";
import { createRepoFinder } from "../sources/github/repos.ts";
import type { IssueWriter } from "../sources/issue-writer.ts";
import type { UnfetchedState } from "../sources/markdown/unfetched.ts";
import type { Repo } from "../types.ts";
import { isoSeconds } from "../util/clock.ts";
import { UserError } from "../util/errors.ts";
import type { RepoScope } from "../util/repo-scope.ts";
import { inScope } from "../util/repo-scope.ts";
import type { Fields } from "./fields.ts";
import { ownIdIn, stateFields } from "./fields.ts";
import type { Stamp } from "./file-text.ts";
import { Memberships } from "./projects.ts";

/** Covers whole-second timestamps, and a change that shows up after its timestamp. */
const OVERLAP_MS = 60_000;
const linkedSchema = z.object({ id: z.number(), number: z.number(), repository_url: z.string() });

export interface RemoteIssue {
  id: string;
  isOpen: boolean;
  info: NonNullable<Stamp["info"]>;
  /** A server that has no native links says nothing of them, so there they are as `base` has them. So are Projects that were not read. */
  fields(base: Fields | undefined): Promise<Fields>;
}

interface Listing {
  issues: RemoteIssue[];
  pulls: { id: string; isOpen: boolean }[];
  /** A time, by GitHub's clock, from which the next listing misses nothing. */
  asOf: string;
}

/** The GitHub repo that a folder is a working copy of. */
export interface Remote {
  repo: Repo;
  writer: IssueWriter;
  projects: Memberships;
  list(query: Record<string, string>, onPage: (count: number) => void): Promise<Listing>;
  /** Throws `UserError` if it is gone. */
  read(id: string): Promise<RemoteIssue>;
  /** Of an issue or a pull request. */
  readState(id: string): Promise<UnfetchedState>;
  /** The id in `#7` or `owner/repo#7`, unless it is another repo's. */
  ownId(reference: string): string | undefined;
}

export async function openRemote(repoName: string, options: ConnectOptions, allowed: RepoScope): Promise<Remote> {
  const connection = connect(options, allowed);
  const { client } = connection;
  const repos = createRepoFinder(connection, allowed, options.clock);
  const repo = inScope(allowed, repoName) ? await repos.find(repoName) : { id: "", name: repoName };
  if (!repo)
    throw new UserError(
      `${repoName} is not on GitHub, is archived or has no issues. Check .sync/config.json and the token's access.`,
    );
  if (!inScope(allowed, repo.name)) throw new UserError(`${repo.name} is outside ALLOWED_REPOS.`);

  const projects = new Memberships(createProjects(client), repo.name);

  const ownId = (reference: string | undefined): string | undefined => ownIdIn(reference, repo.name);

  function toRemote({ issue, links }: IssuePayload): RemoteIssue {
    const linked = async (list: "blocked_by" | "blocking", known: string[] = []): Promise<string[]> => {
      if (!links[list]) return links[list] === undefined ? known : [];
      const all = await readAll(client, {
        path: `${issuePath(repo?.name ?? "", issue.number)}/dependencies/${list}`,
        item: linkedSchema,
      });
      return all.flatMap((other) => ownId(`${repoNameIn(other.repository_url)}#${other.number}`) ?? []);
    };
    const { title, body, labels, assignees, milestone, type, author, created_at, updated_at } = issue;
    return {
      id: `${issue.number}`,
      isOpen: issue.state === "open",
      info: { author, created_at, updated_at },
      fields: async (base) => ({
        ...{ title: title.trim(), body, labels, assignees, milestone, type: links.hasTypes ? type : base?.type },
        ...stateFields(issue.state, issue.state_reason),
        projects: projects.titlesOf(`${issue.number}`, base?.projects),
        parent: links.hasParents ? ownId(issue.parent) : base?.parent,
        blocked_by: await linked("blocked_by", base?.blocked_by),
        blocks: await linked("blocking", base?.blocks),
      }),
    };
  }

  return {
    repo,
    writer: createGitHubWriter({ client, repos, allowed }),
    projects,
    ownId,
    readState: (id) => createBlockerReader(client).readState(repo.name, Number(id)),
    async list(query, onPage) {
      const issues = new Map<number, RemoteIssue>();
      const pulls: Listing["pulls"] = [];
      let startedAt: number | undefined;
      const listing = {
        path: `${repoPath(repo.name)}/issues`,
        query: { ...query, sort: "created", direction: "asc" },
        item: issuePayload,
      };
      for await (const { items = [], answer } of readPages(client, listing, new Map(), () => undefined)) {
        startedAt ??= answer.time;
        for (const item of items) {
          if (item.isPullRequest) pulls.push({ id: `${item.issue.number}`, isOpen: item.issue.state === "open" });
          else issues.set(item.issue.number, toRemote(item));
        }
        onPage(issues.size);
      }
      return { issues: [...issues.values()], pulls, asOf: isoSeconds((startedAt ?? 0) - OVERLAP_MS) };
    },
    async read(id) {
      const answer = await client.get(issuePath(repo.name, Number(id)), {
        mayFollow: (target) => isUnderRepoId(repo, target),
      });
      if (answer.status >= 300)
        throw new UserError(
          `it is deleted, moved or out of sight on GitHub (${answer.status}); the file is left as it is`,
        );
      const payload = dataOf(answer, issuePayload);
      if (payload.isPullRequest) throw new UserError("it is a pull request");
      return toRemote(payload);
    },
  };
}
