import * as z from "zod";
import type { Repo } from "../../../types.ts";
import type { ReadOptions } from "../../issue-source.ts";
import { dataOf, type GitHubClient } from "../api/client.ts";
import { listUrl, nextLink, PAGE_SIZE } from "../api/pages.ts";
import { repoPath } from "../paths.ts";
import { optionalText } from "../payloads.ts";

const filesPayload = z.array(z.object({ filename: z.string(), previous_filename: optionalText }));

/** It keeps no ETags: a caller asks again only after a push, when they would not match. */
export async function readChangedFiles(
  client: GitHubClient,
  repo: Repo,
  number: number,
  most: number,
  options?: ReadOptions,
): Promise<string[]> {
  const names = new Set<string>();
  let url: string | undefined = listUrl(`${repoPath(repo.name)}/pulls/${number}/files`);
  for (let asked = 0; url !== undefined && Math.max(asked, names.size) < most; asked += PAGE_SIZE) {
    const answer = await client.get(url, options);
    for (const { filename, previous_filename } of dataOf(answer, filesPayload))
      names.add(filename).add(previous_filename ?? filename);
    url = nextLink(answer);
  }
  return [...names].slice(0, most);
}
