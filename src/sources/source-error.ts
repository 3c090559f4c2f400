/**
 * - `unavailable`: down, slow or garbled. A write may or may not have happened.
 * - `rate_limited`: nothing is sent before `retryAt`.
 * - `unauthorized`: the token was rejected.
 * - `forbidden`, `not_found`, `invalid`: this request will fail again until a person changes something.
 */
export type SourceFault = "unavailable" | "rate_limited" | "unauthorized" | "forbidden" | "not_found" | "invalid";

export class SourceError extends Error {
  constructor(
    readonly fault: SourceFault,
    message: string,
    readonly retryAt?: number,
  ) {
    super(message);
  }
}

export function isFault(error: unknown, fault: SourceFault): boolean {
  return error instanceof SourceError && error.fault === fault;
}

/** Whether trying again later may succeed with nobody changing anything about the repo. */
export function isPassing(error: unknown): boolean {
  return !(error instanceof SourceError && ["forbidden", "not_found", "invalid"].includes(error.fault));
}

/** For `catch`: turns any trouble at the source into undefined. */
export function ignoreSourceError(error: unknown): undefined {
  if (error instanceof SourceError) return undefined;
  throw error;
}

/** For `catch`: the same, but only for a fault that waiting will not mend. */
export function ignoreLasting(error: unknown): undefined {
  if (isPassing(error)) throw error;
  return undefined;
}
