import * as z from "zod";
import type { Answer } from "../../sources/github/api/client.ts";
import type { Connection } from "../../sources/github/connect.ts";
import { issuePath, repoPath } from "../../sources/github/paths.ts";
import { type RepoPayload, user } from "../../sources/github/payloads.ts";
import { ownerOf } from "../../util/repo-scope.ts";
import { someOf } from "../../util/some-of.ts";
import { type Finding, problem } from "./finding.ts";

const NAMES_SHOWN = 5;
const OWNERS_TRIED = 10;
const NO_SUCH_ISSUE = 2 ** 31 - 1;

const authorsSchema = z.array(z.object({ user }));

/** A user's role in a repo bounds every token of theirs. */
export function checkRoles(repos: RepoPayload[]): Finding[] {
  const readOnly = repos.filter(({ permissions }) => permissions && !permissions.push && !permissions.triage);
  return cannotClose(
    readOnly.map((repo) => repo.full_name),
    "Give its user the Triage or Write role there, or leave those repos out with ALLOWED_REPOS.",
  );
}

/**
 * GitHub lists no permissions for a fine-grained or an installation token. An empty edit of an issue that does not exist
 * changes nothing, and is refused only if the permission is missing.
 */
export async function checkIssuesPermission({ client }: Connection, repos: RepoPayload[]): Promise<Finding[]> {
  const refused: string[] = [];
  for (const name of oneForEachOwner(repos)) {
    if (isDenial(await client.write("PATCH", issuePath(name, NO_SUCH_ISSUE), {}))) refused.push(`${ownerOf(name)}/*`);
  }
  return cannotClose(refused, "Give it the Issues permission, read and write. In a workflow, that is `issues: write`.");
}

/** Asks about a real author, as `TRUSTED_AUTHORS_ONLY` does. */
export async function checkMembers({ client, app }: Connection, repos: RepoPayload[]): Promise<Finding[]> {
  const refused: string[] = [];
  for (const name of oneForEachOwner(repos)) {
    const { data } = await client.get(`${repoPath(name)}/issues?per_page=1`);
    const author = authorsSchema.safeParse(data).data?.[0]?.user?.login ?? ownerOf(name);
    const answer = await client.get(`${repoPath(name)}/collaborators/${encodeURIComponent(author)}/permission`);
    if (answer.status === 403) refused.push(name);
  }
  if (refused.length === 0) return [];
  return [
    problem(
      "members",
      `Authors' permissions cannot be read in ${listOf(refused)}, so TRUSTED_AUTHORS_ONLY skips private members' issues.`,
      app
        ? "Give the App the organization's Members permission (read), and approve that on each installation."
        : "Give the token the organization's Members permission (read), and its user write access to the repos.",
    ),
  ];
}

function cannotClose(names: string[], fix: string): Finding[] {
  return names.length === 0 ? [] : [problem("closing", `The token cannot close issues in ${listOf(names)}.`, fix)];
}

function isDenial({ status, message = "" }: Answer): boolean {
  return status === 403 && /not accessible/i.test(message);
}

/** A token's permissions are the same throughout one owner. */
function oneForEachOwner(repos: RepoPayload[]): string[] {
  return [...new Map(repos.map(({ full_name }) => [ownerOf(full_name), full_name])).values()].slice(0, OWNERS_TRIED);
}

function listOf(names: string[]): string {
  return someOf(names, NAMES_SHOWN);
}
