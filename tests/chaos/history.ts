/** What a run records. Times are the recorder's own monotonic milliseconds. An issue is named as `issueOf` does it. */
export interface History {
  calls: Call[];
  /** Every claim, active or ended, as the daemon has it once the faults are over. */
  stored: StoredClaim[];
  events: SeenEvent[];
  /** Each period in which GitHub had an issue closed. */
  closures: { issue: string; from: number; to: number }[];
  /** The daemon's writes that took effect, in order. */
  writes: { issue: string; at: number; what: "close" | "label" | "unlabel" }[];
  /** The issues that carry the claim label at the end. */
  labelled: string[];
}

export interface Call {
  name: string;
  /** `note` and `reason` are unique to the call, so that its effect can be found. */
  args: {
    agent_id?: string;
    claim_id?: string;
    request_id?: string;
    status?: string;
    note?: string;
    reason?: string;
    force?: boolean;
  };
  /** The issue that it names, or was granted. */
  issue?: string;
  start: number;
  end: number;
  /** Absent if the call may or may not have happened. */
  reply?: { ok: boolean; reason?: string; claim_id?: string; status?: string };
}

export interface StoredClaim {
  claim_id: string;
  agent_id: string;
  issue: string;
  steps: Step[];
}

export interface Step {
  status: string;
  note?: string;
}

export type SeenEvent =
  { id: number; type: "reset" } | { id: number; type: string; claim_id: string; steps: number; last: Step };

/** A rename only changes what follows the first hyphen of a repo's name. */
export const issueOf = (repo: string, number: number) => `${repo.split("-")[0]}#${number}`;
