import { type Claim, type ClaimStatus, workStatus } from "./claim.ts";

const FOLLOWERS: Record<ClaimStatus, ClaimStatus[]> = {
  claimed: ["in_progress"],
  in_progress: ["pr_submitted"],
  pr_submitted: ["pr_merged", "closed", "in_progress"],
  pr_merged: ["closed"],
  stale: [],
  closed: [],
  released: [],
};

/** Past this, the oldest entries after the first make room, so that a chatty agent cannot grow a claim for ever. */
const MAX_HISTORY_ENTRIES = 100;

/** What a caller may set on an active claim. Its present status is a heartbeat. */
export function allowedStatuses(claim: Claim): ClaimStatus[] {
  const current = workStatus(claim);
  return [...FOLLOWERS[current], current];
}

/** The claim after a move to `status`. A heartbeat adds to the history only with a note. */
export function withStatus(claim: Claim, status: ClaimStatus, timestamp: string, note?: string): Claim {
  const silent = status === claim.status && note === undefined;
  const history = silent ? claim.status_history : [...claim.status_history, { status, timestamp, note }];
  return {
    ...claim,
    status,
    // Going stale is not news from the holder.
    last_updated: status === "stale" ? claim.last_updated : timestamp,
    status_history: history.length > MAX_HISTORY_ENTRIES ? history.toSpliced(1, 1) : history,
    internal:
      status === "stale"
        ? { ...claim.internal, stale: { from: workStatus(claim), watched_ms: 0 } }
        : { ...claim.internal, stale: undefined, watched: undefined },
  };
}

export function ended(
  claim: Claim,
  status: "closed" | "released",
  by: Claim["internal"]["ended_by"],
  timestamp: string,
  note?: string,
): Claim {
  const next = withStatus(claim, status, timestamp, note);
  return { ...next, attention: undefined, holder_gone: undefined, internal: { ...next.internal, ended_by: by } };
}

export type Step = { note?: string } & (
  | { status: Exclude<ClaimStatus, "closed" | "released"> }
  | { status: "closed" | "released"; by: Claim["internal"]["ended_by"] }
);

/** What is to become of a claim. */
export interface Decision {
  /** The claim with the new facts taken in. */
  claim: Claim;
  /** The statuses that it then passes through. */
  steps: Step[];
}

/** The claim after each step, or as it is if there is none. */
export function stagesOf({ claim, steps }: Decision, timestamp: string): Claim[] {
  let latest = claim;
  const stages = steps.map((step) => {
    latest =
      "by" in step
        ? ended(latest, step.status, step.by, timestamp, step.note)
        : withStatus(latest, step.status, timestamp, step.note);
    return latest;
  });
  return stages.length > 0 ? stages : [claim];
}
