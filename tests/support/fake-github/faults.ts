export interface LoggedRequest {
  method: string;
  /** Without the base path and the query. */
  path: string;
  query: Record<string, string>;
  headers: Record<string, string>;
  /** When it arrived, by the fake's clock. */
  time: number;
  /** Absent until it is answered. */
  status?: number;
}

export type Fault =
  | { kind: "status"; status: number; body?: unknown; headers?: Record<string, string> }
  /** Never answers and applies nothing. */
  | { kind: "hang" }
  /** Sends the head and half the body, then drops the connection. */
  | { kind: "cut_off" }
  /** Applies the request, then answers with an error. */
  | { kind: "fail_after_write"; status?: number }
  | { kind: "primary_rate_limit"; resetInSeconds: number }
  | { kind: "secondary_rate_limit"; retryAfterSeconds?: number }
  | { kind: "bad_token" }
  /** Applies the request and makes its reply at once, but sends it only upon `clear()`. */
  | { kind: "hold" };

export interface FaultOptions {
  /** Default: every request. */
  when?: (request: LoggedRequest) => boolean;
  /** Default: until cleared. */
  times?: number;
}

export function createFaults() {
  const active = new Set<ReturnType<typeof arm>>();

  function arm(fault: Fault, { when = () => true, times = Infinity }: FaultOptions) {
    return {
      fault,
      when,
      times,
      hits: 0,
      reached: Promise.withResolvers<void>(),
      cleared: Promise.withResolvers<void>(),
    };
  }

  return {
    add(fault: Fault, options: FaultOptions = {}) {
      const armed = arm(fault, options);
      active.add(armed);
      return {
        /** Resolves once a request has met the fault; for `hold`, once its reply is made. */
        reached: armed.reached.promise,
        hits: () => armed.hits,
        /** Ends the fault and lets held replies go. */
        clear() {
          active.delete(armed);
          armed.cleared.resolve();
        },
      };
    },
    clear() {
      for (const armed of active) armed.cleared.resolve();
      active.clear();
    },
    take(request: LoggedRequest) {
      const armed = [...active].find(({ hits, times, when }) => hits < times && when(request));
      if (armed) armed.hits++;
      return armed;
    },
  };
}

export const badCredentials = () => Response.json({ message: "Bad credentials" }, { status: 401 });

export function quotaSpent(resetAt: number) {
  const headers = { "x-ratelimit-remaining": "0", "x-ratelimit-reset": String(Math.ceil(resetAt / 1000)) };
  return Response.json({ message: "API rate limit exceeded for user ID 1." }, { status: 403, headers });
}

/** The reply of a fault that keeps the request from being applied. */
export function refusalFor(fault: Fault | undefined, now: number) {
  switch (fault?.kind) {
    case "status":
      return Response.json(fault.body ?? { message: "Server Error" }, { status: fault.status, headers: fault.headers });
    case "bad_token":
      return badCredentials();
    case "primary_rate_limit":
      return quotaSpent(now + fault.resetInSeconds * 1000);
    case "secondary_rate_limit": {
      const headers = fault.retryAfterSeconds ? { "retry-after": String(fault.retryAfterSeconds) } : undefined;
      return Response.json({ message: "You have exceeded a secondary rate limit." }, { status: 403, headers });
    }
    default:
      return undefined;
  }
}
