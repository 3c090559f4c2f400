import type { Repo } from "../../types.ts";
import { ownerOf, type RepoScope } from "../../util/repo-scope.ts";
import type { IssueSource } from "../issue-source.ts";
import { createBlockerReader } from "./blockers.ts";
import { listChanges } from "./changes.ts";
import { fromCheckpoint, type Progress, toCheckpoint } from "./checkpoint.ts";
import { closeIssue } from "./close-issue.ts";
import { createClosedReader } from "./closed-issues.ts";
import { createCommentReader } from "./comments.ts";
import { type ConnectOptions, connect } from "./connect.ts";
import { createGitHubWriter } from "./edit/github-writer.ts";
import { createFeedReader } from "./feed.ts";
import { createMilestoneReader } from "./milestones.ts";
import { listOpenIssues } from "./open-issues.ts";
import type { RepoPayload } from "./payloads.ts";
import { createAccessReader } from "./permissions.ts";
import { createProjects } from "./projects/projects.ts";
import { readChangedFiles } from "./pulls/changed-files.ts";
import { createPullReader } from "./pulls/pull-reader.ts";
import { readIssue } from "./read-issue.ts";
import { createRepoFinder } from "./repos.ts";
import { setLabel } from "./set-label.ts";
import { createStateChangeReader } from "./state-changes.ts";

export interface GitHubSourceOptions extends ConnectOptions {
  allowedRepos: RepoScope;
}

export function createGitHubSource({ allowedRepos, ...options }: GitHubSourceOptions): IssueSource {
  const connection = connect(options, allowedRepos);
  const { client } = connection;
  const repos = createRepoFinder(connection, allowedRepos, options.clock);
  const writer = { client, repos, allowed: allowedRepos };
  const reader = { client, clock: options.clock };
  const readStateChanges = createStateChangeReader(reader);
  /** By id: what the last list of repos said of each, and when by GitHub's clock. */
  let details = new Map<string, RepoPayload>();
  let countedAt = 0;
  const isMemberOf = ({ id }: Repo): boolean => Object.values(details.get(id)?.permissions ?? {}).includes(true);
  const progressByRepo = new Map<string, Progress>();

  function progressOf(repo: Repo): Progress {
    return progressByRepo.getOrInsertComputed(repo.id, () => ({ pages: new Map(), colors: new Map() }));
  }

  return {
    identity: options.apiUrl.replace(/\/+$/, ""),
    remote: true,
    writer: createGitHubWriter(writer),
    projects: createProjects(client),
    listClosedIssues: createClosedReader(client),
    listMilestones: createMilestoneReader(client),
    shouldListAgain: repos.shouldListAgain,
    async listRepos(read) {
      const startedAt = options.clock.now();
      const listed = await repos.list(read);
      details = new Map(repos.payloads().map((payload) => [String(payload.id), payload]));
      countedAt = startedAt + client.skewMs();
      return listed;
    },
    listAllChanges: createFeedReader(reader, {
      login: repos.login,
      isMemberOf,
      colorsOf: (id) => progressByRepo.get(id)?.colors,
    }),
    findRepo: repos.find,
    presentName: repos.presentName,
    listOpenIssues: (repo, read) =>
      listOpenIssues(
        client,
        repo,
        progressOf(repo),
        { total: details.get(repo.id)?.open_issues_count, countedAt },
        read,
      ),
    listChanges: (repo, read) => listChanges(client, repo, progressOf(repo), read),
    readIssue: (repo, number, read) => readIssue(client, repo, number, read),
    readWriteAccess: createAccessReader(reader),
    readComments: createCommentReader(client),
    closeIssue: (repo, number, guard) => closeIssue(writer, readStateChanges, repo, number, guard),
    setLabel: (repo, number, write) => setLabel(writer, repo, number, write),
    ...createBlockerReader(client),
    ...createPullReader(reader),
    readPullFiles: (repo, number, most, options) => readChangedFiles(client, repo, number, most, options),
    readStateChanges,
    labelColors: (repo) => progressByRepo.get(repo.id)?.colors ?? new Map(),
    skewMs: client.skewMs,
    login: repos.login,
    checkpoint: (repo) => ({ ...toCheckpoint(progressOf(repo)), ...repos.checkpoint(repo) }),
    restore(repo, checkpoint) {
      repos.restore(repo, checkpoint);
      const progress = fromCheckpoint(checkpoint);
      if (progress) progressByRepo.set(repo.id, progress);
      else progressByRepo.delete(repo.id);
    },
    status(repo) {
      const installation = repo && connection.app?.installedOn(ownerOf(repo.name));
      const { problems, ...rest } = (installation?.client ?? client).status();
      const unserved = repos.unserved();
      return { ...rest, problems: [...problems, ...repos.problems()], ...(unserved.length > 0 && { unserved }) };
    },
    close: client.close,
  };
}
