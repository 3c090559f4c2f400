import * as z from "zod";

/** Every reason for which a call is refused, with the HTTP status that carries it. */
export const HTTP_STATUS = {
  no_ready_issue: 200,
  invalid_input: 400,
  unauthorized: 401,
  forbidden: 403,
  repo_not_allowed: 403,
  repo_not_found: 404,
  issue_not_found: 404,
  claim_not_found: 404,
  not_found: 404,
  method_not_allowed: 405,
  already_claimed: 409,
  issue_closed: 409,
  not_an_issue: 409,
  not_owner: 409,
  claim_ended: 409,
  invalid_transition: 409,
  claim_limit: 409,
  granting_paused: 409,
  pr_not_merged: 409,
  already_exists: 409,
  ambiguous_issue: 409,
  possible_duplicate: 409,
  has_open_pr: 409,
  dependency_cycle: 409,
  gate_failed: 409,
  too_large: 413,
  rate_limited: 429,
  internal_error: 500,
  source_unavailable: 503,
  storage_unavailable: 503,
  syncing: 503,
  not_started: 503,
} as const;
export type Reason = keyof typeof HTTP_STATUS;

export interface Refusal {
  ok: false;
  reason: Reason;
  /** What happened, and what to do next. */
  message: string;
  [detail: string]: unknown;
}

export interface Success {
  ok: true;
  [field: string]: unknown;
}

export type Reply = Success | Refusal;
export type Outcome<T> = ({ ok: true } & T) | Refusal;

/** A reply from another copy. A reason that only a newer version knows is passed on as it is. */
export const replySchema: z.ZodType<Reply> = z.union([
  z.looseObject({ ok: z.literal(true) }),
  z.looseObject({
    ok: z.literal(false),
    reason: z.custom<Reason>((reason) => typeof reason === "string"),
    message: z.string(),
  }),
]);

export function refuse(reason: Reason, message: string, details?: Record<string, unknown>): Refusal {
  return { ok: false, reason, message, ...details };
}
