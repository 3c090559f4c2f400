import * as z from "zod";
import { compareRanks, type Entry } from "../../queue/entry.ts";
import { sizeOf } from "../../queue/size.ts";
import type { View } from "../../queue/view.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { issueFilters, paging, phaseFilter, repo } from "../input/fields.ts";
import { filterOf } from "../lookup/issue-lookup.ts";
import { phasesNamed } from "../lookup/phase-lookup.ts";
import { labelsOf, titleOf, trustOf } from "../replies/issue-text.ts";
import { decodeCursor, page, pageByKey } from "../replies/paging.ts";
import { readinessOf } from "../replies/readiness.ts";
import { shownPhase } from "../replies/relations.ts";
import { whyUnserved } from "../replies/unserved.ts";
import { warningsOf } from "../replies/warnings.ts";

export const listRepos = defineOperation({
  name: "list_repos",
  toolset: "core",
  description: "Lists the repos served, with counts of open, ready and claimed issues.",
  effect: "reads",
  command: { name: "repos" },
  route: { method: "GET", path: "/api/repos" },
  input: z.object(paging),
  async handler(input, context) {
    const { directory, queue, caller, syncer, limits } = context;
    const cursor = decodeCursor(z.string(), input.cursor);
    if (!cursor.ok) return cursor;
    const incomplete = await directory.awaitAll(caller.scopes, LOAD_WAIT_MS);
    if (incomplete && !syncer.knowsRepos) return incomplete;
    const repos = directory.visible(caller.scopes);
    const { rows, next_cursor } = pageByKey(repos, cursor.place, {
      caller,
      limit: input.limit,
      placeOf: ({ name }) => name.toLowerCase(),
      show({ id, name, issues, loaded }) {
        const view = queue.view({ repoId: id });
        const counts = { open_issues: issues.size - view.count("done"), ready: view.count("ready") };
        return {
          repo: name,
          ...counts,
          claimed: view.count("claimed"),
          full: limits.full.get(id),
          loading: !loaded || undefined,
        };
      },
    });
    const warnings = warningsOf(incomplete?.message, ...whyUnserved(context));
    return { ok: true, repos: rows, total: repos.length, next_cursor, warnings };
  },
});

const placeSchema = z.tuple([z.boolean(), z.number(), z.number(), z.number()]);

export const listOpenIssues = defineOperation({
  name: "list_open_issues",
  toolset: "core",
  description: "Lists a repo's unclaimed issues, best first. It claims nothing: to get work, use next_issue.",
  effect: "reads",
  command: { name: "list", words: ["repo"] },
  route: { method: "GET", path: "/api/repos/:owner/:repo/issues" },
  input: z.object({ repo, ...issueFilters, phase: phaseFilter, ...paging }),
  async handler(input, context) {
    const { directory, freshness, queue, caller } = context;
    const cursor = decodeCursor(placeSchema, input.cursor);
    if (!cursor.ok) return cursor;
    const named = await directory.resolve(input.repo, caller.scopes);
    if (!named.ok) return named;
    const asked = phasesNamed(input.phase, context);
    if (!asked.ok) return asked;
    await freshness.ensure(named.repo);
    const view = queue.view({ ...filterOf(input, named.repo, context), phases: asked.phases });
    const rest = unclaimedAfter(view, named.repo.id, cursor.place);
    const { rows, next_cursor } = page(rest, {
      caller,
      limit: input.limit,
      // One that only rests in its phase is ready for a caller who asks for that phase.
      show: (entry) =>
        showRow(view.ready.has(entry) ? { ...entry, standing: "ready", notReady: undefined } : entry, context),
      placeOf: (entry) => [view.ready.has(entry), entry.order, entry.created, entry.number],
    });
    const total = view.ready.size + view.notReady.size;
    const warnings = warningsOf(
      freshness.warning(named.repo),
      ...(total === 0 ? whyUnserved(context, named.repo) : []),
    );
    return { ok: true, issues: rows, total, next_cursor, warnings };
  },
});

/** The ready ones first. */
function* unclaimedAfter(view: View, repoId: string, place: z.infer<typeof placeSchema> | undefined): Generator<Entry> {
  const [inReady, order, created, number] = place ?? [true, Number.NEGATIVE_INFINITY, 0, 0];
  const after = { order, created, repoId, number };
  for (const entry of (inReady ? view.ready : view.notReady).values(after))
    if (compareRanks(entry, after) > 0) yield entry;
  if (inReady) yield* view.notReady.values();
}

function showRow(entry: Entry, context: Context): object {
  const { issue, priority } = entry;

  return {
    issue_number: issue.number,
    title: titleOf(issue),
    labels: labelsOf(issue),
    priority,
    size: sizeOf(issue),
    pinned: entry.isPinned,
    phase: shownPhase(entry, context),
    ...readinessOf(entry, context),
    ...trustOf(issue),
  };
}
