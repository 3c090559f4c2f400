import * as z from "zod";
import { PRIORITIES } from "../../priorities.ts";
import { typesOf } from "../../queue/entry.ts";
import { isStatusLabel } from "../../queue/label-spelling.ts";
import { ownPriority } from "../../queue/ranking.ts";
import type { Issue } from "../../types.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { oneOf, paging, repo, text } from "../input/fields.ts";
import { titleOf } from "../replies/issue-text.ts";
import { decodeCursor, encodeCursor, page } from "../replies/paging.ts";
import { locate } from "./common.ts";
import { forEach, MOST_ISSUES, relabel } from "./each-issue.ts";
import { labellerFor } from "./labelling.ts";

export const triageLabels = defineOperation({
  name: "triage_labels",
  toolset: "backlog",
  description:
    "Reports the issues that lack a priority, type or status label. mode update gives up to 50 of them the defaults.",
  effect: "writes",
  route: { method: "POST", path: "/api/repos/:owner/:repo/triage" },
  input: z.object({
    repo,
    mode: oneOf(["report", "update"]).default("report"),
    priority: oneOf(PRIORITIES).default("P2").describe("Default P2"),
    type: text(40).default("task").describe("Default task"),
    status_label: text(50).refine(isStatusLabel, "takes a status label, such as status: backlog").optional(),
    ...paging,
  }),
  async handler(input, context) {
    const { directory, freshness, settings, caller } = context;
    const cursor = decodeCursor(z.number(), input.cursor);
    if (!cursor.ok) return cursor;
    const named = await directory.resolve(input.repo, caller.scopes);
    if (!named.ok) return named;
    await freshness.ensure(named.repo);
    const missingOf = (issue: Issue): string[] =>
      [
        ownPriority(named.repo, issue, settings).from === "the default" ? "priority" : [],
        typesOf(issue).length === 0 ? "type" : [],
        issue.labels.some(isStatusLabel) ? [] : "status",
      ].flat();
    const lacking = [...named.repo.issues.values()]
      .filter((issue) => missingOf(issue).length > 0)
      .sort((a, b) => a.number - b.number);
    const rest = lacking.filter(({ number }) => number > (cursor.place ?? 0));

    if (input.mode === "report") {
      const show = (issue: Issue): object => ({
        issue_number: issue.number,
        title: titleOf(issue),
        missing: missingOf(issue),
      });
      const { rows, next_cursor } = page(rest, { caller, limit: input.limit, show, placeOf: ({ number }) => number });
      return { ok: true, issues: rows, total: lacking.length, next_cursor };
    }
    const labeller = await labellerFor(named.repo, context);
    const own = await context.source.writer.listLabels(named.repo);
    const status =
      input.status_label ??
      own.find((label) => isStatusLabel(label) && /backlog|needs.triage|untriaged/i.test(label)) ??
      "status: backlog";
    const numbers = rest.slice(0, Math.min(input.limit ?? MOST_ISSUES, MOST_ISSUES)).map(({ number }) => number);
    const outcome = await forEach(numbers, context, async (issue_number) => {
      const found = await locate({ repo: input.repo, issue_number }, context);
      if (!found.ok) return found;
      const lacks = (what: string): true | undefined => missingOf(found.issue).includes(what) || undefined;
      const wishes = {
        priority: lacks("priority") && input.priority,
        type: lacks("type") && input.type,
        add: lacks("status") && [status],
      };
      return relabel(found, wishes, labeller, false, context);
    });
    return {
      ok: true,
      ...outcome,
      total: lacking.length,
      next_cursor: rest.length > numbers.length ? encodeCursor(numbers.at(-1)) : undefined,
    };
  },
});
