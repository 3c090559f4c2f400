import type { Repo } from "../../types.ts";
import type { ReadOptions } from "../issue-source.ts";
import { type Answer, dataOf, type GitHubClient } from "./api/client.ts";
import { type IssuePayload, repoPayload } from "./payloads.ts";

/** The repo's new name, if a page of its issues shows that it has one. */
export async function renameShownBy(
  client: GitHubClient,
  repo: Repo,
  { answer, items }: { answer: Answer; items?: IssuePayload[] },
  options?: ReadOptions,
): Promise<string | undefined> {
  let name = items?.[0]?.repoName;
  if (!name && answer.redirected) {
    name = dataOf(await client.get(`/repositories/${repo.id}`, options), repoPayload).full_name;
  }
  return name === repo.name ? undefined : name;
}
