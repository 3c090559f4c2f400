import * as z from "zod";
import type { Repo } from "../../types.ts";
import type { IssueSource, Milestone } from "../issue-source.ts";
import type { GitHubClient } from "./api/client.ts";
import { type Listing, nextLink, PAGE_SIZE, readPages } from "./api/pages.ts";
import { repoPath } from "./paths.ts";

export const milestonePayload = z.object({ id: z.number(), number: z.number(), title: z.string() });

/** The open and the closed. */
export function milestonesOf({ name }: Repo): Listing<z.infer<typeof milestonePayload>> {
  return { path: `${repoPath(name)}/milestones`, query: { state: "all" }, item: milestonePayload };
}

/** GitHub's own counts are not read: they include pull requests, and issues that were dropped. */
export function createMilestoneReader(client: GitHubClient): IssueSource["listMilestones"] {
  return async (repo, limit) => {
    const milestones: Milestone[] = [];
    let pagesLeft = limit / PAGE_SIZE;
    for await (const { kept, answer } of readPages(client, milestonesOf(repo), new Map(), (items) => items)) {
      milestones.push(...kept);
      if (--pagesLeft <= 0) return { milestones, isWhole: !nextLink(answer) };
    }
    return { milestones, isWhole: true };
  };
}
