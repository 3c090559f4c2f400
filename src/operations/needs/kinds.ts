/** What holds up the most work comes first. */
export const NEED_KINDS = [
  "runner_paused",
  "needs_human",
  "abandoned",
  "stale",
  "parked",
  "already_done",
  "merged",
  "phase_review",
  "review",
] as const;

/** What the board and a chat message call each. */
export const NEED_TITLES: Record<(typeof NEED_KINDS)[number], string> = {
  runner_paused: "Runner paused",
  needs_human: "Needs a human",
  abandoned: "Abandoned",
  stale: "Stale",
  parked: "Parked",
  already_done: "Already done",
  merged: "Merged",
  phase_review: "To approve",
  review: "To review",
};
