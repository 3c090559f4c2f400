import type { Operation } from "../catalogue/operation.ts";
import { bulkUpdateIssues } from "./bulk.ts";
import { closeIssue } from "./close.ts";
import { commentOnIssue } from "./comment.ts";
import { createIssue } from "./create.ts";
import { linkIssues } from "./link.ts";
import { getProgress } from "./progress.ts";
import { getPrStatus } from "./pull-status.ts";
import { searchIssues } from "./search.ts";
import { triageLabels } from "./triage.ts";
import { updateIssue } from "./update.ts";

export const BACKLOG_OPERATIONS: readonly Operation[] = [
  searchIssues,
  createIssue,
  updateIssue,
  commentOnIssue,
  closeIssue,
  bulkUpdateIssues,
  linkIssues,
  triageLabels,
  getPrStatus,
  getProgress,
];
