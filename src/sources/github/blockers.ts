import { z } from "zod";
import { type IssueSource, isPassing } from "../issue-source.ts";
import { cachedRead } from "./api/cached-reads.ts";
import type { GitHubClient } from "./api/client.ts";
import { listUrl } from "./api/pages.ts";
import { issuePath } from "./paths.ts";
import { repoNameIn } from "./payloads.ts";

const blockerPayload = z
  .object({ number: z.number(), repository_url: z.string(), state: z.string() })
  .transform(({ number, repository_url, state }) => ({
    reference: `${repoNameIn(repository_url)}#${number}`,
    isOpen: state === "open",
  }));

export function createBlockerReader(client: GitHubClient): Pick<IssueSource, "readBlockers" | "readState"> {
  const readList = cachedRead(client, z.array(blockerPayload));
  const readIssue = cachedRead(client, z.object({ state: z.enum(["open", "closed"]) }));
  return {
    async readBlockers(repo, number, options) {
      const pages = await readList(listUrl(`${issuePath(repo.name, number)}/dependencies/blocked_by`), options);
      return pages?.flat() ?? [];
    },
    async readState(repoName, number, options) {
      try {
        return (await readIssue(issuePath(repoName, number), options))?.[0]?.state ?? "unreadable";
      } catch (error) {
        if (isPassing(error)) throw error;
        return "unreadable";
      }
    },
  };
}
