import { type Claim, keyOf, pullsOf, workStatus } from "../../claims/claim.ts";
import { pullKey } from "../../claims/pull.ts";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { waitingForReview } from "../../lifecycle/turn.ts";
import { isoTime } from "../../util/clock.ts";
import { fingerprintOf } from "../../util/fingerprint.ts";
import { inScopes, type RepoScopes } from "../../util/repo-scope.ts";
import type { Services } from "../catalogue/services.ts";
import { titleOf } from "../replies/issue-text.ts";
import { oneLine } from "../replies/one-line.ts";
import { NEED_KINDS } from "./kinds.ts";
import { phaseReviews } from "./phase-reviews.ts";
import type { Need } from "./shapes.ts";

export const WHY_CHARS = 400;

/** All that needs a person in these repos, in no order. It asks the source nothing. Show each through `readable`. */
export function gatherNeeds(services: Services, scopes: RepoScopes): Need[] {
  const stranded = [...services.silence.stranded.values()].map((claim) => strandedClaim(claim, services));
  const needs = [
    ...pausedRunners(services),
    ...parkedIssues(services),
    ...stranded,
    ...phaseReviews(services),
    ...reviews(services),
  ];
  return needs.filter(({ repo }) => inScopes(scopes, repo));
}

/** Taking out hidden text costs a parse, so it is done only for what is shown. */
export function readable(need: Need): Need {
  const { title, why } = need;
  return { ...need, title: title && titleOf({ title }), why: oneLine(why, WHY_CHARS) };
}

/** Sorts by kind, and then oldest first. */
export function placeOf({ kind, since, id }: Need): string {
  return `${NEED_KINDS.indexOf(kind)} ${since} ${id}`;
}

function pausedRunners({ runners }: Services): Need[] {
  return runners.all().map(({ agentId, key, repo, why, since, retryAt }) => ({
    id: `runner-${fingerprintOf(key, agentId)}`,
    kind: "runner_paused",
    repo,
    since: isoTime(since),
    why,
    action: "try_now",
    agent_id: agentId,
    retry_at: retryAt === undefined ? undefined : isoTime(retryAt),
  }));
}

/** One that somebody has since put on hold, assigned or blocked has been dealt with, and stands as that instead. */
function parkedIssues({ store, queue }: Services): Need[] {
  return store.state.keys(attemptsTable).flatMap((key): Need[] => {
    const entry = queue.entry(key);
    if (entry?.standing !== "parked") return [];
    const { set_aside, latest = [] } = store.state.row(attemptsTable, key) ?? {};
    const { ended_at = entry.issue.updated_at, agent_id, branch } = set_aside ?? latest[0] ?? {};
    const outcome = set_aside?.outcome;
    return [
      {
        id: `issue-${fingerprintOf(key, ended_at)}`,
        kind: outcome === "needs_human" || outcome === "already_done" ? outcome : "parked",
        repo: entry.repo.name,
        issue_number: entry.number,
        title: entry.issue.title,
        since: ended_at,
        why: entry.parking?.because ?? "",
        action: "unpark",
        issue_url: entry.issue.url,
        agent_id,
        branch,
      },
    ];
  });
}

function strandedClaim(claim: Claim, services: Services): Need {
  const { agent_id, claim_id, holder_gone, last_updated } = claim;
  const about = { id: `claim-${fingerprintOf(claim_id)}`, ...aboutClaim(claim, services), since: last_updated };
  if (workStatus(claim) === "pr_merged") {
    const why = `Its work is merged, but the issue is still open and ${agent_id} has gone quiet.`;
    return { ...about, kind: "merged", why, action: "close" };
  }
  const why = `${agent_id} ${holder_gone ? "has disconnected" : "has gone quiet"}, and nothing will release its claim.`;
  return { ...about, kind: holder_gone ? "abandoned" : "stale", why, action: "release" };
}

/** A pull request that several claims share is listed once. */
function reviews(services: Services): Need[] {
  const found = new Map<string, Need>();
  for (const claim of services.store.state.claims.values()) {
    if (services.silence.stranded.has(claim.claim_id)) continue;
    for (const name of waitingForReview(claim)) {
      // Only within one repo, or a key that sees one of two repos might not see it at all.
      const id = `review-${fingerprintOf(claim.internal.repo_id, name)}`;
      if (found.has(id)) continue;
      const pull = pullsOf(claim).find((each) => (pullKey(each) ?? each.url) === name);
      const branch = claim.run?.branch;
      const what = pull?.at ? `Pull request #${pull.at.number}` : branch ? `The branch ${branch}` : "The work";
      found.set(id, {
        id,
        kind: "review",
        ...aboutClaim(claim, services),
        since: submittedAt(claim),
        why: `${what} by ${claim.agent_id} waits to be reviewed and merged.`,
        action: "review",
        pr_url: pull?.url,
        pr_number: pull?.at?.number,
      });
    }
  }
  return [...found.values()];
}

function aboutClaim(claim: Claim, { queue, mirror }: Services): Omit<Need, "id" | "kind" | "since" | "why" | "action"> {
  const issue = queue.entry(keyOf(claim))?.issue;
  return {
    repo: mirror.repoNameOf(claim),
    issue_number: claim.issue_number,
    title: issue?.title ?? claim.issue_title,
    issue_url: issue?.url,
    agent_id: claim.agent_id,
    claim_id: claim.claim_id,
    branch: claim.run?.branch,
  };
}

/** A note that repeats the status does not start the wait afresh. */
function submittedAt({ status_history, last_updated }: Claim): string {
  const before = status_history.findLastIndex(({ status }) => status !== "pr_submitted" && status !== "stale");
  return status_history[before + 1]?.timestamp ?? last_updated;
}
