import type { Settings } from "../../../config.ts";
import type { GitHubClient } from "../../sources/github/api/client.ts";
import { createProjects } from "../../sources/github/projects/projects.ts";
import { isPassing } from "../../sources/source-error.ts";
import { layoutOf, NO_PROJECT, unknownColumns, whyRefused } from "../../sync/project-layout.ts";
import { messageOf } from "../../util/errors.ts";
import { parseProjectAddress, projectName } from "../../util/project-address.ts";
import { type Finding, fine, problem } from "./finding.ts";

/** Its problems are worded as health's are, so that each is shown once. */
export async function checkProject(client: GitHubClient, settings: Settings): Promise<Finding[]> {
  const { GITHUB_PROJECT = "", PROJECT_READY_STATUSES: readyColumns } = settings;
  const address = parseProjectAddress(GITHUB_PROJECT);
  if (!address) return readyColumns ? [problem("project", NO_PROJECT)] : [];
  const name = projectName(address);
  try {
    const api = createProjects(client);
    const project = await api.find(address);
    const layout = layoutOf(project, await api.fields(project));
    const unknown = unknownColumns(layout, readyColumns);
    if (unknown) return [problem("project", unknown)];
    const fields = [layout.status, layout.priority, layout.size].flatMap((field) => field?.name ?? []);
    return [fine("project", `${name} is "${project.title}". Fields in use: ${fields.join(", ") || "none"}.`)];
  } catch (error) {
    return [problem("project", isPassing(error) ? messageOf(error) : whyRefused(error, { name, readyColumns }))];
  }
}
