import { withCard } from "../../queue/cards.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { SourceError } from "../../sources/source-error.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { visiblePlainText } from "../../text/hidden-text.ts";
import type { Issue } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { sameName } from "../../util/names.ts";
import { nearest } from "../../util/nearest.ts";
import { type Outcome, type Refusal, refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";
import { invalid } from "../input/input.ts";

const CLOSED_READ = 1_000;
export const MILESTONES_READ = 1_000;
const MILESTONES_SHOWN = 20;
const NAME_CHARS = 100;

export interface ClosedWork {
  /** In the repo's own letter case. */
  milestone?: string;
  /** Undefined if they could not be read. */
  issues?: Issue[];
  /** Why some or all are missing. */
  gap?: string;
}

/** The closed issues of a repo or a milestone, which the mirror does not hold. It waits a bounded time for the source. */
export async function closedWork(
  repo: MirrorRepo,
  wanted: string | undefined,
  context: Context,
): Promise<Outcome<ClosedWork>> {
  const milestone = repo.issues.values().find((issue) => wanted && sameName(issue.milestone, wanted))?.milestone;
  const read = await within(context.clock, LOAD_WAIT_MS, readClosed(repo, wanted, context)).catch((error: unknown) => {
    if (error instanceof SourceError) return error.message;
    throw error;
  });
  if (typeof read === "object") return read;
  const why = read ?? "no answer came in time.";
  if (wanted !== undefined && milestone === undefined)
    return refuse("source_unavailable", `No open issue has that milestone, and the rest cannot be read: ${why}`);
  return { ok: true, milestone, gap: `Only open issues are counted, since the closed ones cannot be read: ${why}` };
}

async function readClosed(
  repo: MirrorRepo,
  wanted: string | undefined,
  { source }: Context,
): Promise<Outcome<ClosedWork>> {
  const listed = wanted === undefined ? undefined : await source.listMilestones(repo, MILESTONES_READ);
  const milestone = listed?.milestones.find(({ title }) => sameName(title, wanted));
  if (wanted !== undefined && listed && !milestone) {
    const titles = listed.milestones.map(({ title }) => title);
    const used = new Set(repo.issues.values().map((issue) => issue.milestone));
    const byUse = titles.sort((a, b) => Number(used.has(b)) - Number(used.has(a)));
    return refuseMilestone(
      wanted,
      byUse,
      listed.isWhole ? repo.name : `${repo.name} among the first ${MILESTONES_READ}`,
    );
  }
  const { issues: closed, isWhole, isCopy } = await source.listClosedIssues(repo, CLOSED_READ, milestone);
  const issues = closed.map((issue) => withCard(issue, repo.cards.get(issue.number)));
  const cut = `Only the ${CLOSED_READ} latest closed issues and pull requests were read, so more may be done.`;
  const unpulled = "This folder is a working copy, so only the closed issues that were pulled into it count as done.";
  return { ok: true, milestone: milestone?.title, issues, gap: isCopy ? unpulled : isWhole ? undefined : cut };
}

function refuseMilestone(wanted: string, titles: string[], where: string): Refusal {
  const meant = nearest(
    wanted.toLowerCase(),
    titles.map((title) => title.toLowerCase()),
  );
  const known = titles.toSorted((a, b) => Number(sameName(b, meant)) - Number(sameName(a, meant)));
  const advice = known.length > 0 ? "Use one of those listed, or leave it out." : "It has none.";
  return {
    ...invalid("milestone", `names no milestone of ${where}. ${advice}`),
    milestones: known.slice(0, MILESTONES_SHOWN).map(shownName),
    more_milestones: known.length > MILESTONES_SHOWN ? known.length - MILESTONES_SHOWN : undefined,
  };
}

export function shownName(milestone: string): string {
  return cutText(visiblePlainText(milestone), NAME_CHARS);
}
