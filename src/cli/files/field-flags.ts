import type { Fields } from "../../files/fields.ts";
import { comparableBody } from "../../files/fields.ts";
import { withBlockers } from "../../files/new-links.ts";
import type { Workspace } from "../../files/workspace.ts";
import { idIn } from "../../files/workspace.ts";
import { withPriority } from "../../operations/backlog/labelling.ts";
import type { Priority } from "../../priorities.ts";
import { readPriority } from "../../queue/priority.ts";
import { priorityOverrides } from "../../queue/ranking.ts";
import { changedSet } from "../../sources/issue-writer.ts";
import { UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { decodeText } from "../../util/text-file.ts";
import type { CommandLine } from "../command-line.ts";
import type { Invocation } from "./action.ts";
import { folderOf, listOf, VALUE, VALUES } from "./action.ts";

/** The flags that `new` and `edit` share. */
export const FIELD_FLAGS = {
  body: VALUE,
  label: VALUES,
  "add-label": VALUES,
  priority: VALUE,
  assignee: VALUES,
  milestone: VALUE,
  type: VALUE,
  parent: VALUE,
  "blocked-by": VALUES,
};
export const FIELD_SYNOPSIS =
  "[--body TEXT|-] [--label L] [--priority P] [--assignee A] [--milestone M] [--type T] [--parent N] [--blocked-by N]";

export async function applyFlags(
  fields: Fields,
  flags: CommandLine<typeof FIELD_FLAGS>["values"],
  invocation: Invocation,
  workspace: Workspace | undefined,
): Promise<Fields> {
  const { body, milestone = fields.milestone, type = fields.type, parent } = flags;
  const folder = folderOf(invocation);
  const adding = (names: string[], add: string[]): string[] => changedSet(names, { add, remove: [] });
  let labels = adding(fields.labels, [...listOf(flags.label), ...listOf(flags["add-label"])]);
  if (flags.priority !== undefined) {
    const known = new Set([...(workspace?.issues.values() ?? [])].flatMap((issue) => issue.fields.labels));
    const overrides = priorityOverrides({ id: "", name: folder.repoName }, invocation.settings);
    labels = withPriority(labels, priorityIn(flags.priority), [...known], overrides);
  }
  const edited = {
    ...fields,
    body: body === "-" ? comparableBody(decodeText(await Bun.stdin.bytes()).text) : (body ?? fields.body),
    labels,
    assignees: adding(fields.assignees, listOf(flags.assignee)),
    milestone: milestone || undefined,
    type: type || undefined,
    parent: parent === undefined ? fields.parent : parent === "" ? undefined : idIn(parent, folder),
  };
  return withBlockers(edited, listOf(flags["blocked-by"]), folder);
}

export function priorityIn(word: string): Priority {
  const { priority, label } = readPriority([`priority: ${word}`]);
  // A label may be on a longer scale than ours, but a flag may not.
  if (label === undefined || /[5-9]/.test(word))
    throw new UserError("--priority takes P0 to P4, or critical, high, medium, low or lowest.");
  return priority;
}

export function titled(title: string): string {
  if (title.trim() === "") throw new UserError("An issue needs a title.");
  return printable(title).trim();
}
