import type { Entry } from "../../queue/entry.ts";
import type { Context } from "../catalogue/operation.ts";
import { labelsOf } from "../replies/issue-text.ts";

/** The colour of each label that a card shows, in the same order. It is empty for a label that has none. */
export function colorsOf({ repo, issue }: Entry, { source }: Context): string[] | undefined {
  if (issue.labels.length === 0) return undefined;
  const known = source.labelColors(repo);
  const colors = labelsOf(issue).map((_, at) => known.get(issue.labels[at]?.toLowerCase() ?? "") ?? "");
  return colors.some(Boolean) ? colors : undefined;
}
