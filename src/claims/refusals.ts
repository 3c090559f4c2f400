import { type Refusal, refuse } from "../util/refusal.ts";
import { type Claim, type ClaimStatus, issueName, workStatus } from "./claim.ts";
import { allowedStatuses } from "./status-table.ts";

export function alreadyClaimed(held: Claim): Refusal {
  const message = `${issueName(held)} is held by ${held.agent_id}. Call next_issue for another.`;
  return refuse("already_claimed", message, { owner_agent_id: held.agent_id });
}

export function claimEnded(claim: Claim): Refusal {
  const note = claim.status_history.at(-1)?.note;
  const why = note === undefined ? "" : ` (${note})`;
  const message = `The claim on ${issueName(claim)} was ${claim.status}${why}. Stop work on it and call next_issue.`;
  return refuse("claim_ended", message, { status: claim.status });
}

export function invalidTransition(claim: Claim, wanted: ClaimStatus): Refusal {
  const allowed = allowedStatuses(claim);
  const message = `A claim cannot go from ${workStatus(claim)} to ${wanted}. Set ${allowed.join(" or ")}, or call release_issue.`;
  return refuse("invalid_transition", message, { allowed });
}
