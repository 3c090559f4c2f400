import * as z from "zod";
import type { Repo } from "../../types.ts";
import { DAY_MS, isoSeconds } from "../../util/clock.ts";
import type { Changes, ReadOptions } from "../issue-source.ts";
import { noteColors } from "../label-colors.ts";
import { type Answer, dataOf, type GitHubClient } from "./api/client.ts";
import { listUrl, nextLink, visit } from "./api/pages.ts";
import type { ChangeMark, Progress } from "./checkpoint.ts";
import { repoPath } from "./paths.ts";
import { type IssuePayload, issuePayload, issuesAmong, pullsAmong } from "./payloads.ts";
import { renameShownBy } from "./renames.ts";

/** Covers whole-second timestamps, a slow reply, and a change that shows up after its timestamp. */
const OVERLAP_MS = 30_000;
/** Moving `since` forfeits the ETag, so it moves only when that sheds this many old entries from the reply. */
const WORTH_SHEDDING = 20;

const LOOK_BACK_MS = 90 * DAY_MS;

/** The mark from which changes made at or after `time` are found. */
export function markAt(time: number): ChangeMark {
  return { since: time - OVERLAP_MS, reportedUntil: time - OVERLAP_MS, newest: [] };
}

/** The first poll's page is filled up from further back, to find fixes that were merged and did not close their issues. */
export function firstMarkAt(time: number): ChangeMark {
  const mark = markAt(time);
  return { ...mark, since: Math.max(0, time - LOOK_BACK_MS), onlyMergesBefore: mark.since };
}

export async function listChanges(
  client: GitHubClient,
  repo: Repo,
  progress: Progress,
  options?: ReadOptions,
): Promise<Changes> {
  const mark = progress.changes ?? firstMarkAt((await client.get(repoPath(repo.name), options)).time);
  const poll = await pollChanges(client, { path: `${repoPath(repo.name)}/issues`, entry: issuePayload }, mark, options);
  const renamedTo = await renameShownBy(client, repo, { answer: poll.answer, items: poll.changed }, options);
  progress.changes = poll.mark;
  for (const { labels } of poll.changed) noteColors(progress.colors, labels);
  const news = poll.changed.filter((item) => updatedAt(item) >= (mark.onlyMergesBefore ?? 0) || item.issue.merged_at);
  return { issues: issuesAmong(news), pulls: pullsAmong(news), missing: [], renamedTo };
}

export interface ChangeList<Entry> {
  path: string;
  query?: Record<string, string>;
  entry: z.ZodType<Entry>;
  maxPages?: number;
}

/**
 * Newest first: any change alters the first page, so one 304 answers for the whole list, and an issue that changes
 * during the paging moves to where the next poll begins. That poll starts from the mark returned.
 */
export async function pollChanges<Entry extends IssuePayload>(
  client: GitHubClient,
  { path, query, entry, maxPages = Number.POSITIVE_INFINITY }: ChangeList<Entry>,
  mark: ChangeMark,
  options?: ReadOptions,
): Promise<{ answer: Answer; changed: Entry[]; mark: ChangeMark; isWhole: boolean }> {
  const since = isoSeconds(mark.since);
  const url = listUrl(path, { ...query, state: "all", sort: "updated", direction: "desc", since });
  const answer = await client.get(url, { ...options, etag: mark.etag });
  if (answer.status === 304 && mark.etag) return { answer, changed: [], mark, isWhole: true };

  const items = dataOf(answer, z.array(entry));
  const changed = [...items];
  const visited = new Set<string>();
  let next = nextLink(answer);
  while (next && !wasReported(mark, changed.at(-1)) && visited.size + 1 < maxPages) {
    visit(visited, next);
    const page = await client.get(next, options);
    changed.push(...dataOf(page, z.array(entry)));
    next = nextLink(page);
  }

  const moved = markAt(answer.time);
  const { etag } = answer.headers;
  const earnsFirstEtag = etag !== undefined && mark.etag === undefined;
  const old = items.filter((item) => updatedAt(item) < moved.since);
  const kept = {
    ...mark,
    reportedUntil: moved.reportedUntil,
    etag,
    newest: nextLink(answer) ? items.map(fingerprint) : [],
  };
  const isWhole = !next || wasReported(mark, changed.at(-1));
  return { answer, changed, mark: old.length >= WORTH_SHEDDING && !earnsFirstEtag ? moved : kept, isWhole };
}

/** Whether an earlier poll gave this entry, and so all that follow it. */
function wasReported(mark: ChangeMark, item: IssuePayload | undefined): boolean {
  return item !== undefined && (updatedAt(item) < mark.reportedUntil || mark.newest.includes(fingerprint(item)));
}

function updatedAt(item: IssuePayload): number {
  return Date.parse(item.issue.updated_at);
}

function fingerprint(item: IssuePayload): string {
  return Bun.hash(JSON.stringify(item)).toString(36);
}
