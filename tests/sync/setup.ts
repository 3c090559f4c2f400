import { until } from "../support/api.ts";
import { REPO } from "../support/world.ts";

export const DOWN = { kind: "status", status: 502 } as const;
export const isWrite = ({ method }) => method === "PATCH";

export async function offered(api, repo = REPO) {
  return (await api.get(`/api/repos/${repo}/issues`)).issues.map((issue) => issue.issue_number);
}

export const statusOf = async (api, { claim_id }) => (await api.record(claim_id)).status;

/** Moves the clock a step at a time until `check` holds. */
export function advanceUntil(clock, check, stepMs = 1000) {
  return until(async () => (await check()) || void (await clock.advance(stepMs)), 4000);
}

export const outboxEmpty = (api) => async () => (await api.get("/api/health")).pending_writes === 0;
