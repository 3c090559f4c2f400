import * as z from "zod";
import type { Reply } from "../../util/refusal.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { agentId, flag, issueNumber, oneOf, repo } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { close, refuseToClose } from "./close.ts";
import { refuseUnmetNow } from "./close-gate.ts";
import { locate, names } from "./common.ts";
import { forEach, MOST_ISSUES, relabel } from "./each-issue.ts";
import { editAs } from "./guards.ts";
import { labellerFor } from "./labelling.ts";

export const bulkUpdateIssues = defineOperation({
  name: "bulk_update_issues",
  toolset: "backlog",
  description: "Adds or removes labels, closes or reopens, for up to 50 issues, with a result for each.",
  effect: "ends",
  route: { method: "PATCH", path: "/api/repos/:owner/:repo/issues" },
  input: z.object({
    repo,
    issue_numbers: z.array(issueNumber, `takes a list of 1 to ${MOST_ISSUES} numbers`).min(1).max(MOST_ISSUES),
    add_labels: names,
    remove_labels: names,
    state: oneOf(["open", "closed"]).optional(),
    agent_id: agentId.optional(),
    force: flag,
    dry_run: flag,
  }),
  async handler(input, context) {
    const { add_labels: add, remove_labels: remove, state, dry_run = false } = input;
    if (!add?.length && !remove?.length && !state)
      return invalid("arguments", "name nothing to change. Give add_labels, remove_labels or state.");
    const named = await context.directory.resolve(input.repo, context.caller.scopes);
    if (!named.ok) return named;
    const labeller = await labellerFor(named.repo, context);

    async function change(issue_number: number): Promise<Reply> {
      const found = await locate({ repo: input.repo, issue_number }, context);
      if (!found.ok) return found;
      const newState = state === found.issue.state ? undefined : state;
      const refusal = newState === "closed" ? refuseToClose(found, input, context) : undefined;
      if (refusal) return refusal;
      // Before the labels change, so that one call cannot both verify an issue and close it.
      const isGated = newState === "closed" && context.settings.CLOSE_GATE && !input.force;
      const unmet = isGated ? await refuseUnmetNow(found, context) : undefined;
      if (unmet) return unmet;
      const labels = await relabel(found, { add, remove }, labeller, dry_run, context);
      if (!labels.ok) return labels;
      if (dry_run || !newState) return { ...labels, state: newState };
      const moved = await (newState === "closed"
        ? close(found, "completed", input, context)
        : editAs(found, () => ({ state: "open", state_reason: "reopened" }), context));
      return moved.ok ? { ...labels, state: newState } : moved;
    }
    return { ok: true, dry_run: dry_run || undefined, ...(await forEach(input.issue_numbers, context, change)) };
  },
});
