import { getAnalytics } from "../admin/analytics.ts";
import { initRepo } from "../admin/init-repo.ts";
import { addKey, listKeys, revokeKey } from "../admin/keys.ts";
import { getMetrics } from "../admin/metrics.ts";
import { refreshRepo } from "../admin/refresh-repo.ts";
import { unparkIssue, unparkRepo } from "../admin/unpark.ts";
import { BACKLOG_OPERATIONS } from "../backlog/index.ts";
import { releaseIssue, updateClaimStatus } from "../core/change-claims.ts";
import { getFeedback } from "../core/feedback.ts";
import { findClaims } from "../core/find-claims.ts";
import { getIssueDetails } from "../core/issue-details.ts";
import { listOpenIssues, listRepos } from "../core/list-issues.ts";
import { getAllClaims, getClaim, getClaimHistory, getMyClaims } from "../core/read-claims.ts";
import { syncNow, systemHealth } from "../core/system.ts";
import { claimIssue, nextIssue } from "../core/take-issues.ts";
import { NEEDS_OPERATIONS } from "../needs/index.ts";
import { BOARD_OPERATIONS } from "../overview/index.ts";
import { RUNNER_OPERATIONS } from "../runner/index.ts";
import { STEERING_OPERATIONS } from "../steering/index.ts";
import { WORKFLOW_OPERATIONS } from "../workflow/index.ts";
import type { Operation } from "./operation.ts";

/** Every operation, in the order in which an agent is likely to need them. */
export const CATALOGUE: readonly Operation[] = [
  nextIssue,
  updateClaimStatus,
  getFeedback,
  releaseIssue,
  claimIssue,
  getIssueDetails,
  listOpenIssues,
  listRepos,
  getMyClaims,
  getAllClaims,
  getClaimHistory,
  systemHealth,
  getClaim,
  findClaims,
  ...BACKLOG_OPERATIONS,
  ...WORKFLOW_OPERATIONS,
  ...RUNNER_OPERATIONS,
  ...NEEDS_OPERATIONS,
  ...STEERING_OPERATIONS,
  syncNow,
  unparkIssue,
  unparkRepo,
  initRepo,
  getAnalytics,
  getMetrics,
  refreshRepo,
  addKey,
  listKeys,
  revokeKey,
  ...BOARD_OPERATIONS,
];

export const OPERATIONS: ReadonlyMap<string, Operation> = new Map(CATALOGUE.map((entry) => [entry.name, entry]));
