import * as z from "zod";
import type { Repo } from "../../../types.ts";
import { itemsOf, optionalRead, type Reader } from "../api/optional-reads.ts";
import { listUrl } from "../api/pages.ts";
import { defaultBranchPayload, optionalText } from "../payloads.ts";
import type { CheckReader } from "./checks.ts";

const workflowsPayload = z
  .object({ workflows: z.array(z.object({ path: z.string(), state: z.string() })) })
  // Dependabot and Pages are listed too, under `dynamic/`.
  .transform(({ workflows }) =>
    workflows.filter(({ path, state }) => state === "active" && !path.startsWith("dynamic/")),
  );
const closedPayload = z.array(z.object({ merged_at: optionalText, head: z.object({ sha: z.string() }) }));

/**
 * Whether a repo has a workflow, or checks on its default branch or on a pull request that was merged lately. Whatever
 * the token may not read counts as a sign.
 */
export function createCiReader(reader: Reader, readChecks: CheckReader): (repo: Repo) => Promise<boolean> {
  const readWorkflows = optionalRead(reader, workflowsPayload);
  const readRepo = optionalRead(reader, defaultBranchPayload);
  const readClosed = optionalRead(reader, closedPayload, { firstPageOnly: true });

  return async (repo) => {
    const workflows = await readWorkflows(repo, listUrl("/actions/workflows"));
    if (workflows === "denied" || itemsOf(workflows).length > 0) return true;
    const [home, closed] = await Promise.all([readRepo(repo, ""), readClosed(repo, "/pulls?state=closed&per_page=10")]);
    if (typeof home === "string" || closed === "denied") return true;
    const refs = [home[0]?.default_branch, itemsOf(closed).find(({ merged_at }) => merged_at)?.head.sha];
    const found = await Promise.all(refs.flatMap((ref) => (ref === undefined ? [] : readChecks(repo, ref))));
    return found.some(({ standing, isWhole }) => standing.length > 0 || !isWhole);
  };
}
