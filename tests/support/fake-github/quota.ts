const WINDOW_MS = 3_600_000;

/** The hourly quota, which begins anew when its window ends. */
export function createQuota(limit: number, now: () => number) {
  const quota = {
    limit,
    used: 0,
    resetAt: now() + WINDOW_MS,
    remaining() {
      if (now() >= quota.resetAt) Object.assign(quota, { used: 0, resetAt: now() + WINDOW_MS });
      return Math.max(0, quota.limit - quota.used);
    },
    headers: () => ({
      "x-ratelimit-limit": String(quota.limit),
      "x-ratelimit-remaining": String(quota.remaining()),
      "x-ratelimit-used": String(quota.used),
      "x-ratelimit-reset": String(Math.ceil(quota.resetAt / 1000)),
      "x-ratelimit-resource": "core",
    }),
  };
  return quota;
}
