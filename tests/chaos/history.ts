/** What a run records. Times are the recorder's own monotonic milliseconds. An issue is named as `issueOf` does it. */
export interface History {
  limits: Limits;
  /** In the order in which they ended. */
  calls: Call[];
  /** When each stdio client that died was found dead, by its connection. */
  deaths: Record<string, number>;
  pulls: Pull[];
  /** Each period in which the store was made to fail. */
  outages: { from: number; to: number }[];
  /** Every claim, active or ended, as the daemon has it once the faults are over. */
  stored: StoredClaim[];
  events: SeenEvent[];
  /** Each period in which GitHub had an issue closed. */
  closures: { issue: string; from: number; to: number }[];
  /** The daemon's writes that took effect, in order. */
  writes: { issue: string; at: number; what: "close" | "label" | "unlabel" }[];
  /** The daemon's reads of one issue or of its events, in order. */
  looks: { issue: string; at: number; ofEvents?: boolean }[];
  /** The issues that carry the claim label at the end. */
  labelled: string[];
}

/** For how long a holder may be silent, and be gone, before its claim is released. */
export interface Limits {
  silentMs: number;
  goneMs: number;
}

export interface Pull {
  url: string;
  /** The issue that it was written for, whatever it says. */
  issue: string;
  says: "closes" | "part" | "nothing";
  openedAt: number;
  /** When it was first closed unmerged. */
  closedAt?: number;
  mergedAt?: number;
}

export interface Call {
  name: string;
  /** The stdio process or the session on `/mcp` that carried it. REST has none. */
  connection?: string;
  /** `note` and `reason` are unique to the call, so that its effect can be found. */
  args: {
    agent_id?: string;
    claim_id?: string;
    request_id?: string;
    status?: string;
    note?: string;
    reason?: string;
    pr_url?: string;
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
  /** `at` is the daemon's timestamp, less the error that its clock had been given. */
  steps: (Step & { at: number })[];
}

export interface Step {
  status: string;
  note?: string;
}

export type SeenEvent =
  | { id: number; type: "reset" }
  | { id: number; type: string; claim_id: string; steps: number; last: Step; at?: number };

/** The daemon's timestamps are whole milliseconds of the wall clock, which may drift from the recorder's. */
export const CLOCK_SLACK_MS = 25;
/** GitHub's timestamps do not order what happens within this time. */
export const GITHUB_TICK_MS = 1_000;

export const asksForClaim = ({ name }: Call) => name === "next_issue" || name === "claim_issue";
export const mayHaveHappened = ({ reply }: Call) => reply?.ok !== false;
export const tokenOf = ({ args }: Call) => args.note ?? args.reason;
export const isEnd = (status?: string) => status === "closed" || status === "released";

/** A rename only changes what follows the first hyphen of a repo's name. */
export const issueOf = (repo: string, number: number) => `${repo.split("-")[0]}#${number}`;
