import * as z from "zod";
import { Table } from "../claims/change.ts";
import type { State } from "../claims/state.ts";
import type { Issue } from "../types.ts";
import { includesName, uniqueNames } from "../util/names.ts";
import { isStatusLabel } from "./label-spelling.ts";

const stage = z.enum(["in progress", "in review"]);
export type Stage = z.infer<typeof stage>;

const labels = z.array(z.string());
const ownStatusSchema = z.object({
  /** The repo's label for each stage, looked up once for a claim. */
  names: z.record(stage, z.string()),
  /** The stage that the issue is known to show. Unset while a change is under way. */
  shown: stage.optional(),
  /** The statuses that it had before, and those of them that ours stands in for. */
  found: labels,
  replaced: labels,
  /** Every label that we have put on it, since a mirror that lags may show any of them. */
  used: labels,
  /** What it may bear now that is ours to take off. */
  removable: labels,
});
export type OwnStatus = z.infer<typeof ownStatusSchema>;

/** What `STATUS_LABELS` has done to an issue, by issue key. A row is stored before the first write, and outlasts the last. */
export const ownStatuses = new Table("status_labels", ownStatusSchema);

/** The labels that we replaced, unless somebody has given the issue another status since. */
export function toRestore(present: readonly string[], { found, used, replaced }: OwnStatus): string[] {
  const isNews = (label: string): boolean => isStatusLabel(label) && !includesName([...found, ...used], label);
  return present.some(isNews) ? [] : replaced;
}

/** The issue as it would be without our status labels. Readiness, warnings and parking go by this. */
export function withoutOwnStatus(state: State, key: string, issue: Issue): Issue {
  const own = state.row(ownStatuses, key);
  if (!own) return issue;
  const others = issue.labels.filter((label) => !includesName(own.used, label));
  return { ...issue, labels: uniqueNames([...others, ...toRestore(issue.labels, own)]) };
}
