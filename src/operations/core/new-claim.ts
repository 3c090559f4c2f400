import type { GrantRequest } from "../../claims/claim-manager.ts";
import { askerOf } from "../catalogue/auditing.ts";
import type { Context } from "../catalogue/operation.ts";

/** What a new claim records of its caller, and of its issue as it is now. */
export function originOf(
  requestId: string | undefined,
  repoId: string,
  key: string,
  context: Context,
  aheadOf?: string,
): Pick<GrantRequest, "origin" | "by"> {
  const { caller, settings, queue, source } = context;
  const entry = queue.entry(key);
  const origin = {
    repo_id: repoId,
    request_id: requestId,
    key: caller.key,
    connection: caller.link && caller.connection,
    link: caller.link,
    // A label that another daemon put there is not ours to take off.
    label: entry?.notReady === "claimed_elsewhere" ? undefined : settings.CLAIM_LABEL,
    issue_version: entry?.issue.updated_at,
    was_reopened: entry?.issue.state_reason === "reopened" || undefined,
    obstacles: entry?.notReady && queue.obstaclesOf(key),
    ahead_of: aheadOf,
    skew_ms: source.skewMs() || undefined,
  };
  return { origin, by: askerOf(context).by };
}

/** From this very call, the issue counts towards its repo's limits and its declared paths are in use. */
export function whileGranting<T>(
  repoId: string,
  key: string,
  { limits, queue }: Context,
  grant: () => Promise<T>,
): Promise<T> {
  const declaresPaths = queue.entry(key)?.issue.files !== undefined;
  return limits.whileGranting(repoId, key, declaresPaths ? () => queue.paths.whileGranting(key, grant) : grant);
}
