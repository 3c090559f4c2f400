import type { Priority } from "../../priorities.ts";
import { priorityLabel, typeLabel } from "../../queue/label-spelling.ts";
import { type LabelStatus, statusLabel } from "../../queue/status-spelling.ts";
import type { LabelLook } from "../../sources/issue-writer.ts";

type Starter<Meaning> = [meaning: Meaning, color: string, description: string];

const PRIORITIES: Starter<Priority>[] = [
  ["P0", "b60205", "Critical: before all other work"],
  ["P1", "d93f0b", "High priority"],
  ["P2", "fbca04", "Normal priority"],
  ["P3", "c2e0c6", "Low priority"],
  ["P4", "ededed", "Some day, if there is time"],
];
const TYPES: Starter<string>[] = [
  ["bug", "d73a4a", "Something does not work as it should"],
  ["feature", "a2eeef", "Something new, or an improvement"],
  ["docs", "0075ca", "Documentation"],
  ["chore", "cfd3d7", "Upkeep that users do not see"],
];
const STATUSES: Starter<LabelStatus>[] = [
  ["backlog", "d4c5f9", "Not planned yet"],
  ["ready", "0e8a16", "Ready to be worked on"],
  ["in progress", "1d76db", "Being worked on"],
  ["in review", "5319e7", "The work waits for review"],
  ["blocked", "e11d21", "Cannot go on until something else is done"],
];

/** A label for each priority, type and status: the repo's own, or a new one in the style of those it has. */
export function starterLabels(
  known: string[],
  overrides: Record<string, Priority> | undefined,
): (LabelLook & { name: string })[] {
  const named = <Meaning>(starters: Starter<Meaning>[], spell: (meaning: Meaning) => string) =>
    starters.map(([meaning, color, description]) => ({ name: spell(meaning), color, description }));
  return [
    ...named(PRIORITIES, (priority) => priorityLabel(priority, known, overrides)),
    ...named(TYPES, (type) => typeLabel(type, known)),
    ...named(STATUSES, (status) => statusLabel(status, known)),
  ];
}
