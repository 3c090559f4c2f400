import * as z from "zod";
import type { Issue } from "../types.ts";
import { fingerprintOf } from "../util/fingerprint.ts";

/** A merged pull request that fixes an issue which is still open, as after a merge into `develop`. */
export const mergedFixSchema = z.object({
  /** The pull request's issue key. */
  pull: z.string(),
  merged_at: z.string(),
  /** The issue at the merge, as far as that is known. Labels are left out, since many teams label what is merged. */
  text: z.string(),
  was_reopened: z.boolean(),
  is_reverted: z.boolean().optional(),
});
export type MergedFix = z.infer<typeof mergedFixSchema>;

export function mergedFixOf(pull: string, merged_at: string, issue: Issue): MergedFix {
  const isOlder = Date.parse(issue.updated_at) < Date.parse(merged_at);
  const text = fingerprintOf(issue.title, issue.body);
  return { pull, merged_at, text, was_reopened: isOlder && issue.state_reason === "reopened" };
}

/** A copy of the issue from before the merge is a better account of it than an older one. */
export function afterIssueRead(fix: MergedFix, issue: Issue): MergedFix {
  return Date.parse(issue.updated_at) < Date.parse(fix.merged_at)
    ? { ...fix, ...mergedFixOf(fix.pull, fix.merged_at, issue) }
    : fix;
}

/** It keeps the issue from being handed out until it is reverted, or somebody edits or reopens the issue. */
export function stillFixes({ text, was_reopened, is_reverted }: MergedFix, issue: Issue): boolean {
  return (
    !is_reverted &&
    text === fingerprintOf(issue.title, issue.body) &&
    (was_reopened || issue.state_reason !== "reopened")
  );
}
