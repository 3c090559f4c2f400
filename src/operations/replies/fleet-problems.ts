import { type Claim, issueName, pullsOf, workStatus } from "../../claims/claim.ts";
import { ISSUES_OF_A_FAULTY_RUN } from "../../lifecycle/blame.ts";
import { splitIssueKey } from "../../types.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { someOf } from "../../util/some-of.ts";
import type { Context } from "../catalogue/operation.ts";
import { claimScopes } from "../lookup/claim-lookup.ts";

const AGENTS_SHOWN = 5;

export const CHECKS_UNKNOWN =
  "The token may not read all of the pull request's checks, so a failure can go unreported. A fine-grained token cannot read check runs.";

export function hasUnknownChecks(claim: Claim): boolean {
  return pullsOf(claim).some(({ checks_unknown }) => checks_unknown);
}

/** The caller's share of the claims whose holder seems lost, and which nothing will release. */
export function strandedClaims(context: Context): Claim[] {
  const scopes = claimScopes(context);
  return [...context.silence.stranded.values()].filter((claim) => inScopes(scopes, claim.repo));
}

/** Trouble among the agents. It needs a person, but the daemon itself is well. */
export function fleetProblems(context: Context): string[] {
  const stranded = Object.groupBy(strandedClaims(context), (claim) =>
    workStatus(claim) === "pr_merged" ? "merged" : claim.holder_gone ? "gone" : "stale",
  );
  const blind = context.pulls
    .followedClaims()
    .filter((claim) => hasUnknownChecks(claim) && inScopes(claimScopes(context), claim.repo));
  const about = (claims: Claim[] = [], say: (names: string) => string): string[] =>
    claims.length > 0 ? [say(someOf(claims.map(issueName)))] : [];
  const release = "Release them with `issuecommand release`, or set";
  return [
    ...about(
      stranded.gone,
      (names) => `Abandoned claims that nothing will release: ${names}. ${release} ABANDONED_RELEASE_MINUTES.`,
    ),
    ...about(
      stranded.stale,
      (names) => `Stale claims that nothing will release: ${names}. ${release} STALE_AUTO_RELEASE_MINUTES.`,
    ),
    ...about(
      stranded.merged,
      (names) => `Stale claims whose work is merged: ${names}. Close their issues, or report closed.`,
    ),
    ...about(blind, (names) => `Checks are unknown for ${names}. ${CHECKS_UNKNOWN}`),
    ...faultyAgents(context),
    ...commonCause(context),
  ];
}

function faultyAgents({ attempts, mirror, caller }: Context): string[] {
  const isVisible = (key: string): boolean =>
    inScopes(caller.scopes, mirror.repos.get(splitIssueKey(key).repoId)?.name ?? "");
  const runs = attempts.faultyRuns().filter(({ issues }) => issues.every(isVisible));
  return runs.slice(0, AGENTS_SHOWN).map(({ agent_id, last_reason }) => {
    const what = `The agent ${agent_id} has failed on ${ISSUES_OF_A_FAULTY_RUN} or more issues with no success between`;
    const fix =
      "so those failures count against it alone. Mend it, then run `issuecommand unpark-repo` or give it a new agent_id.";
    return `${what}, ${fix}${last_reason === undefined ? "" : ` Its last reason: ${last_reason}`}`;
  });
}

/** Agents that take a new name for each run are never at fault by name, but their releases still say the same thing. */
function commonCause({ queue, caller }: Context): string[] {
  const view = queue.view({ scopes: caller.scopes });
  if (view.count("parked") < ISSUES_OF_A_FAULTY_RUN) return [];
  const parked = [...view.notReady.values()].filter(
    ({ standing, parking }) => standing === "parked" && parking?.reason,
  );
  const [most] = [...Map.groupBy(parked, ({ parking }) => parking?.reason)].sort(([, a], [, b]) => b.length - a.length);
  if (!most || most[1].length < ISSUES_OF_A_FAULTY_RUN) return [];
  const fix = "If the issues are not the cause, mend it and run `issuecommand unpark-repo`.";
  return [`${most[1].length} issues are parked for one reason. ${fix} The reason: ${most[0]}`];
}
