import type { Settings } from "../../config.ts";
import { sameOnProject } from "../lifecycle/status-map.ts";
import type { FollowedProject } from "../queue/cards.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import type { Project, ProjectField, ProjectItem } from "../sources/projects.ts";
import { isFault } from "../sources/source-error.ts";
import type { Card } from "../types.ts";
import { messageOf } from "../util/errors.ts";
import { parseProjectAddress, projectName } from "../util/project-address.ts";

/** A Project, and those of its fields that mean something here. The options of `status` are its columns. */
export interface ProjectLayout {
  project: Project;
  status?: ProjectField;
  priority?: ProjectField;
  size?: ProjectField;
}

export const NO_PROJECT = "PROJECT_READY_STATUSES is set and GITHUB_PROJECT is not, so no issue is ready.";

/** A folder has no Project, and takes no notice of these settings. */
export function followedProject(settings: Settings, source: IssueSource): FollowedProject | undefined {
  const address = parseProjectAddress(settings.GITHUB_PROJECT ?? "");
  const readyColumns = settings.PROJECT_READY_STATUSES;
  if (!source.projects || !(address || readyColumns)) return undefined;
  return { name: address && projectName(address), readyColumns };
}

export function layoutOf(project: Project, fields: ProjectField[]): ProjectLayout {
  const named = (wanted: string): ProjectField | undefined => fields.find(({ name }) => sameOnProject(name, wanted));
  return { project, status: named("Status"), priority: named("Priority"), size: named("Size") };
}

export function fieldIdsOf({ status, priority, size }: ProjectLayout): number[] {
  return [status, priority, size].flatMap((field) => field?.id ?? []);
}

/** An archived item counts as none. */
export function cardOf(item: ProjectItem | undefined, { project, ...fields }: ProjectLayout): Card | undefined {
  if (!item || item.isArchived) return undefined;
  const [status, priority, size] = [fields.status, fields.priority, fields.size].map(
    (field) => field && item.values[field.id],
  );
  return { project: projectName(project), id: item.id, status, priority, size };
}

export function unknownColumns({ project, status }: ProjectLayout, readyColumns: string[] = []): string | undefined {
  const columns = status?.options.map(({ name }) => name) ?? [];
  const unknown = readyColumns.filter((wanted) => !columns.some((column) => sameOnProject(column, wanted)));
  if (unknown.length === 0) return undefined;
  const known = columns.length > 0 ? `Its columns are ${columns.join(", ")}.` : "It has no Status field.";
  return `PROJECT_READY_STATUSES names ${unknown.join(", ")}, which Project ${projectName(project)} has no column for. ${known}`;
}

/** For a refusal that waiting will not mend. */
export function whyRefused(error: unknown, { name, readyColumns }: FollowedProject): string {
  const cause = isFault(error, "forbidden")
    ? "the token may not. Give it the project scope (gh auth refresh -s project) or the Projects permission, and any SSO approval."
    : isFault(error, "not_found")
      ? "GitHub shows no such Project. Check GITHUB_PROJECT and the token's project scope. Enterprise Server up to 3.19 has no API for Projects."
      : messageOf(error);
  const effect = readyColumns
    ? "No issue is ready, since PROJECT_READY_STATUSES is set."
    : "Issues are served without it.";
  return `Project ${name} cannot be read: ${cause} ${effect}`;
}
