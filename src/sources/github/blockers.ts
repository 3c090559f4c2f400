import * as z from "zod";
import { wasDropped } from "../../types.ts";
import type { IssueSource } from "../issue-source.ts";
import { isPassing } from "../source-error.ts";
import { cachedRead } from "./api/cached-reads.ts";
import type { GitHubClient } from "./api/client.ts";
import { listUrl } from "./api/pages.ts";
import { issuePath } from "./paths.ts";
import { optionalText, repoNameIn } from "./payloads.ts";

const blockerPayload = z
  .object({ number: z.number(), repository_url: z.string(), state: z.string() })
  .transform(({ number, repository_url, state }) => ({
    reference: `${repoNameIn(repository_url)}#${number}`,
    isOpen: state === "open",
  }));

const statePayload = z
  .object({
    state: z.enum(["open", "closed"]),
    state_reason: optionalText,
    pull_request: z.object({ merged_at: optionalText }).nullish(),
  })
  .transform(({ state, pull_request, ...issue }) =>
    state === "closed" && (pull_request ? !pull_request.merged_at : wasDropped(issue)) ? "dropped" : state,
  );

export function createBlockerReader(client: GitHubClient): Pick<IssueSource, "readBlockers" | "readState"> {
  const readList = cachedRead(client, z.array(blockerPayload));
  const readIssue = cachedRead(client, statePayload);
  return {
    async readBlockers(repo, number, options) {
      const pages = await readList(listUrl(`${issuePath(repo.name, number)}/dependencies/blocked_by`), options);
      return pages?.flat() ?? [];
    },
    async readState(repoName, number, options) {
      try {
        return (await readIssue(issuePath(repoName, number), options))?.[0] ?? "unreadable";
      } catch (error) {
        if (isPassing(error)) throw error;
        return "unreadable";
      }
    },
  };
}
