import * as z from "zod";
import type { Settings } from "../../../config.ts";
import type { GitHubClient } from "../../sources/github/api/client.ts";
import { limitsOf } from "../../sources/github/api/limits.ts";
import type { App } from "../../sources/github/app/installations.ts";
import { type Connection, type Credentials, connect } from "../../sources/github/connect.ts";
import type { RepoPayload } from "../../sources/github/payloads.ts";
import { createRepoFinder } from "../../sources/github/repos.ts";
import type { Quota } from "../../sources/issue-source.ts";
import { isFault } from "../../sources/source-error.ts";
import type { Clock } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { checkProject } from "./check-project.ts";
import { checkIssuesPermission, checkMembers, checkRoles } from "./check-rights.ts";
import type { Finding } from "./finding.ts";
import { fine, problem } from "./finding.ts";

const LOW_QUOTA_SHARE = 0.2;
const APP_READS = ["pull_requests", "checks", "statuses", "actions"];
const userSchema = z.object({ login: z.string() });

interface Identity {
  findings: Finding[];
  isUser: boolean;
  /** Whether GitHub says what the token may do. */
  listsRights: boolean;
}

/** The token or App, its rights, its quota and the repos that it reaches. It changes nothing. */
export async function* checkGitHub(settings: Settings, token: Credentials, clock: Clock): AsyncGenerator<Finding> {
  const { GITHUB_API_URL: apiUrl, ALLOWED_REPOS: allowed } = settings;
  const connection = connect({ token, apiUrl, clock, isPatient: true, ...limitsOf(settings) }, allowed);
  const { client, app } = connection;
  let identity: Identity;
  try {
    identity = await (app ? identifyApp(app, apiUrl) : identifyToken(client, apiUrl));
  } catch (error) {
    if (isFault(error, "rate_limited")) return yield problem("quota", messageOf(error), "Wait until then.");
    const names = app ? "GITHUB_APP_ID, the App's key" : "GITHUB_TOKEN";
    return yield problem(app ? "app" : "token", messageOf(error), `Check ${names}, GITHUB_API_URL and the network.`);
  }
  yield* identity.findings;

  // An App's quotas show only once its installations have been used.
  if (!app) yield checkQuota(client.status().quota);
  const directory = createRepoFinder(connection, allowed, clock);
  const repos = await directory.list().catch(messageOf);
  for (const { owner, client: own } of app?.installations ?? []) {
    const { quota } = own.status();
    if (quota) yield checkQuota(quota, `For ${owner}, `);
  }
  if (typeof repos === "string") yield problem("repos", repos, "Give the token access to the repos' metadata.");
  else if (repos.length === 0)
    yield problem("repos", "No repo with issues is in reach.", "Check ALLOWED_REPOS and the token's access.");
  else yield fine("repos", `${repos.length} in reach.`);
  for (const text of directory.problems()) yield problem("repos", text);
  yield* await checkProject(client, settings);
  yield* await checkRights(connection, identity, directory.payloads(), settings).catch((error: unknown) => [
    problem("closing", `The token's rights could not be checked. ${messageOf(error)}`),
  ]);
}

async function identifyToken(client: GitHubClient, apiUrl: string): Promise<Identity> {
  const answer = await client.get("/user");
  const login = userSchema.safeParse(answer.data).data?.login;
  if (!login && answer.status !== 403) throw new Error(`GitHub answered ${answer.status} for /user.`);
  const scopes = answer.headers["x-oauth-scopes"];
  const findings = [fine("token", `Accepted by ${apiUrl} as ${login ?? "an app"}.`), checkScopes(scopes)];
  return { findings, isUser: login !== undefined, listsRights: scopes !== undefined };
}

async function identifyApp(app: App, apiUrl: string): Promise<Identity> {
  await app.refresh();
  const installations = app.installations.map(({ owner, permissions }) => {
    if (permissions.issues !== "write") {
      const fix = "Give the App the Issues permission, read and write, and approve that on the installation.";
      return problem("closing", `The App cannot close issues of ${owner}.`, fix);
    }
    const lacking = APP_READS.filter((name) => permissions[name] === undefined);
    const note = lacking.length > 0 ? ` To follow pull requests in full, it needs to read ${lacking.join(", ")}.` : "";
    return fine("installation", `On ${owner} it may write Issues.${note}`);
  });
  const findings = [fine("app", `Accepted by ${apiUrl} as ${app.login}.`), ...installations];
  return { findings, isUser: false, listsRights: true };
}

async function checkRights(
  connection: Connection,
  { isUser, listsRights }: Identity,
  repos: RepoPayload[],
  settings: Settings,
): Promise<Finding[]> {
  const roles = isUser ? checkRoles(repos) : [];
  const permission = listsRights || roles.length > 0 ? [] : await checkIssuesPermission(connection, repos);
  const members = settings.TRUSTED_AUTHORS_ONLY ? await checkMembers(connection, repos) : [];
  return [...roles, ...permission, ...members];
}

function checkQuota(quota: Quota | undefined, whose = ""): Finding {
  if (!quota) return fine("quota", "The server sets no limit.");
  const left = `${whose}${quota.remaining} of ${quota.limit} requests are left until ${quota.resets_at}.`;
  return quota.remaining < quota.limit * LOW_QUOTA_SHARE
    ? problem("quota", left, "Syncs wait until then. Give the daemon a token of its own user, or narrow ALLOWED_REPOS.")
    : fine("quota", left);
}

function checkScopes(header: string | undefined): Finding {
  if (header === undefined)
    return fine(
      "scopes",
      "None are listed, as for a fine-grained token. It needs to write Issues and read Pull requests.",
    );
  if (header.split(",").some((scope) => scope.trim() === "repo")) return fine("scopes", header);
  return problem("scopes", "The token lacks repo.", "Edit the token on GitHub, or run: gh auth refresh -s repo");
}
