import type { MirrorRepo } from "../../queue/mirror.ts";
import { draftHint } from "../../sources/draft-hint.ts";
import { type Refusal, refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";
import { strandedClaims } from "../replies/fleet-problems.ts";
import { whyUnserved } from "../replies/unserved.ts";
import { warningsOf } from "../replies/warnings.ts";
import type { NextRequest } from "./next-request.ts";
import { passedOver } from "./with-room.ts";

/** Why nothing was granted, and what to try. `checked` are the repos that were asked what changed. */
export function noReadyIssue(
  { agentId, repo, filter }: NextRequest,
  checked: Set<MirrorRepo>,
  context: Context,
): Refusal {
  const where = repo ? ` in ${repo.name}` : "";
  const { length } = strandedClaims(context).filter(({ internal }) => !repo || internal.repo_id === repo.id);
  const stranded =
    length > 0 ? ` Stale or abandoned claims hold ${length}, and nothing will release them: see system_health.` : "";
  const { drafts } = context.source.status();
  const unnumbered = drafts ? ` ${draftHint(drafts)}` : "";
  const { skipped, limited } = passedOver({ agentId, filter }, context);
  const advice = limited
    ? `${limited} Finish what you hold, or try again with wait_seconds.`
    : "Try again with wait_seconds, or with fewer filters.";
  const [cause, ...otherCauses] = warningsOf(...whyUnserved(context, repo)) ?? [];
  const hasIssues = (): boolean =>
    (repo ? [repo] : context.directory.visible(context.caller.scopes)).some(({ issues }) => issues.size > 0);
  const why = cause === undefined ? advice : hasIssues() ? `${advice} Also: ${cause}` : cause;
  const message = `No issue is ready${where}. ${why}${stranded}${unnumbered}`;
  return refuse("no_ready_issue", message, {
    skipped,
    warnings: warningsOf(...[...checked].map((each) => context.freshness.warning(each)), ...otherCauses),
  });
}
