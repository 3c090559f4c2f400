import * as z from "zod";
import { verdictOf } from "../../queue/label-rules.ts";
import { withoutOwnStatus } from "../../queue/own-status.ts";
import { holdsTable } from "../../queue/steering.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import type { Issue } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { type Located, oneIssue } from "../backlog/common.ts";
import { editAs } from "../backlog/guards.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { whyOnHold } from "../replies/because.ts";
import { labelsOf } from "../replies/issue-text.ts";
import { refuseSourceError } from "../replies/source-errors.ts";
import { warningsOf } from "../replies/warnings.ts";
import { decisionOf, findOpen, reason, showSteered } from "./common.ts";

const PATH = "/api/issues/:owner/:repo/:number/hold";

export const holdIssue = defineOperation({
  name: "hold_issue",
  description:
    "Keeps an issue and its parts from being offered. It writes nothing to the source. A holder is warned, and keeps its claim.",
  effect: "writes",
  role: "admin",
  command: { name: "hold", words: ["issue", "reason"] },
  route: { method: "POST", path: PATH },
  input: z.object({ ...oneIssue, reason }),
  async handler(input, context) {
    const { store } = context;
    const found = await findOpen(input, context);
    if (!found.ok) return found;
    if (input.reason !== undefined || !store.state.has(holdsTable, found.key))
      await store.commit([holdsTable.put(found.key, decisionOf(context, input.reason))]);
    const shown = showSteered(found, context);
    const warnings = warningsOf(
      shown.claimed_by !== undefined && `${shown.claimed_by} keeps its claim, and is warned at its next call.`,
    );
    return { ...shown, on_hold: true, warnings };
  },
});

export const resumeIssue = defineOperation({
  name: "resume_issue",
  description: "Lifts an issue's hold. It also takes off labels that mean on hold, and says what still holds it.",
  effect: "ends",
  role: "admin",
  command: { name: "resume", words: ["issue"] },
  route: { method: "DELETE", path: PATH },
  input: z.object(oneIssue),
  async handler(input, context) {
    const { store, queue } = context;
    const found = await findOpen(input, context);
    if (!found.ok) return found;
    await store.commit([holdsTable.delete(found.key)]);
    const labels = holdLabels(found.issue, found.key, context);
    const failure = labels.length > 0 ? await takeOffLabels(found, context) : undefined;
    const entry = queue.entry(found.key);
    const removed = labels.filter((label) => entry && !entry.issue.labels.includes(label));
    const remaining = entry && whyOnHold(entry, context);
    return {
      ...showSteered(found, context),
      on_hold: remaining !== undefined,
      removed_labels: removed.length > 0 ? labelsOf({ ...found.issue, labels: removed }) : undefined,
      warnings: warningsOf(
        remaining && `It is still on hold. ${remaining}`,
        failure && `The label could not be taken off: ${failure}`,
      ),
    };
  },
});

/** Not those of `SKIP_LABELS`, which often say what kind of issue it is. */
function holdLabels(issue: Issue, key: string, { store }: Context): string[] {
  return withoutOwnStatus(store.state, key, issue).labels.filter((label) => verdictOf(label) === "on_hold");
}

/** Gives the cause if it fails. */
async function takeOffLabels(place: Located, context: Context): Promise<string | undefined> {
  const editing = editAs(
    place,
    (issue) => ({ labels: { add: [], remove: holdLabels(issue, place.key, context) } }),
    context,
  );
  const edited = await within(context.clock, SOURCE_WAIT_MS, editing.catch(refuseSourceError));
  if (!edited) return "the source has not answered yet.";
  return edited.ok ? undefined : edited.message;
}
