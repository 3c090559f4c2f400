import * as z from "zod";
import { withCard } from "../../queue/cards.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { ownPriority } from "../../queue/ranking.ts";
import type { Searchable } from "../../queue/search/qualifiers.ts";
import type { Query } from "../../queue/search/query.ts";
import { parseQuery } from "../../queue/search/query.ts";
import { sizeOf } from "../../queue/size.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { issueKey } from "../../types.ts";
import { breathe } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { phasesTable } from "../../workflow/records.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { LIMITS, paging, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { vocabularyOf } from "../lookup/vocabulary.ts";
import { labelsOf, titleOf, trustOf } from "../replies/issue-text.ts";
import { decodeCursor, page } from "../replies/paging.ts";
import { whyUnserved } from "../replies/unserved.ts";
import { warningsOf } from "../replies/warnings.ts";

const CLOSED_PER_REPO = 1_000;
const MOST_REPOS_FOR_CLOSED = 20;
const ISSUES_PER_BREATH = 2_000;

export const searchIssues = defineOperation({
  name: "search_issues",
  toolset: "backlog",
  description:
    'Searches one repo or all with GitHub\'s syntax: words, "phrases", OR, -, is:, label:, no:, assignee:, author:, milestone:, type:, priority:, phase:, size:, sort:. Add is:closed for closed ones.',
  effect: "reads",
  route: { method: "GET", path: "/api/search" },
  command: { name: "search", words: ["query"] },
  input: z.object({ query: text(LIMITS.filter), repo: repo.optional(), ...paging }),
  async handler(input, context) {
    const { directory, freshness, caller } = context;
    const cursor = decodeCursor(z.number().int().min(0), input.cursor);
    if (!cursor.ok) return cursor;
    let query: Query;
    try {
      query = parseQuery(input.query, vocabularyOf(context));
    } catch (error) {
      return invalid("query", `${messageOf(error)}.`);
    }
    const named = input.repo === undefined ? undefined : await directory.resolve(input.repo, caller.scopes);
    if (named?.ok === false) return named;
    const incomplete = named
      ? void (await freshness.ensure(named.repo))
      : await directory.awaitAll(caller.scopes, LOAD_WAIT_MS);
    const repos = named ? [named.repo] : directory.visible(caller.scopes);
    if (query.wantsClosed && repos.length > MOST_REPOS_FOR_CLOSED)
      return invalid("repo", `is required to search closed issues in more than ${MOST_REPOS_FOR_CLOSED} repos.`);

    const { found, cut } = await scan(repos, query, context);
    const { rows, next_cursor } = page(
      found
        .sort(query.order)
        .entries()
        .drop(cursor.place ?? 0),
      {
        caller,
        limit: input.limit,
        placeOf: ([at]) => at + 1,
        show([, { repoName, issue, priority, standing, shownPhase }]) {
          return {
            repo: repoName,
            issue_number: issue.number,
            title: titleOf(issue),
            state: issue.state,
            labels: labelsOf(issue),
            priority,
            size: sizeOf(issue),
            phase: shownPhase,
            claimed: standing === "claimed" || undefined,
            ...trustOf(issue),
          };
        },
      },
    );
    const warnings = warningsOf(
      incomplete?.message,
      named && freshness.warning(named.repo),
      cut && `Only the ${CLOSED_PER_REPO} latest closed issues and pull requests of a repo are searched.`,
      ...query.doubts,
      ...(found.length === 0 ? whyUnserved(context, named?.repo) : []),
    );
    return { ok: true, issues: rows, total: found.length, next_cursor, warnings };
  },
});

/** A phase is shown only once somebody has advanced the issue. */
type Found = Searchable & { shownPhase?: string };

async function scan(
  repos: MirrorRepo[],
  query: Query,
  { source, queue, settings, store }: Context,
): Promise<{ found: Found[]; cut: boolean }> {
  const found: Found[] = [];
  let [cut, scanned] = [false, 0];
  for (const each of repos) {
    const closed = query.wantsClosed ? await source.listClosedIssues(each, CLOSED_PER_REPO) : undefined;
    cut ||= closed?.isWhole === false;
    for (const issue of new Map([
      ...each.issues,
      ...(closed?.issues ?? []).map((one) => [one.number, withCard(one, each.cards.get(one.number))] as const),
    ]).values()) {
      const key = issueKey(each.id, issue.number);
      const entry = queue.entry(key);
      const phase = entry?.phase ?? store.state.row(phasesTable, key)?.phase;
      const candidate = {
        repoName: each.name,
        issue,
        priority: entry?.priority ?? ownPriority(each, issue, settings).priority,
        standing: entry?.standing,
        phase,
      };
      if (query.matches(candidate))
        found.push({ ...candidate, shownPhase: store.state.has(phasesTable, key) ? phase : undefined });
      if (++scanned % ISSUES_PER_BREATH === 0) await breathe();
    }
  }
  return { found, cut };
}
