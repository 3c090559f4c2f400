import * as z from "zod";
import { issueKey } from "../types.ts";

export const ATTENTION = [
  "checks_failing",
  "changes_requested",
  "merge_conflict",
  "left_merge_queue",
  "review_comments",
] as const;
export type Attention = (typeof ATTENTION)[number];

export const pullPlaceSchema = z.object({ repo_id: z.string(), number: z.number() });
export type PullPlace = z.infer<typeof pullPlaceSchema>;
export const pullStateSchema = z.enum(["open", "closed", "merged", "unseen"]);

/** One of a claim's pull requests, as last seen. */
export const pullSchema = z.object({
  url: z.string(),
  /** Unset if it is not followed. */
  at: pullPlaceSchema.optional(),
  state: pullStateSchema,
  /** Whether the holder has only named it, has offered it as the work, or has since gone back to work. */
  stance: z.enum(["mentioned", "submitted", "withdrawn"]),
  /** No read has shown yet that it exists and is of this claim's time. */
  is_unread: z.boolean().optional(),
  /** It is a pull request's address, but not in a repo that is served. */
  is_foreign: z.boolean().optional(),
  /** Whether its text says that it closes the claim's issue, that it is only a part of it, or that it closes others. */
  says: z.enum(["closes", "part", "others"]).optional(),
  draft: z.boolean().optional(),
  needs: z.array(z.enum(ATTENTION)).optional(),
  checks_unknown: z.boolean().optional(),
  /** When it last left a merge queue, and its head commit when that was first seen. */
  left_queue: z.object({ at: z.string(), head: z.string() }).optional(),
  /** When it was merged or closed, by the source's clock. */
  ended_at: z.string().optional(),
  /** Once it has ended: its base branch, and whether that is the default one. */
  base: z.string().optional(),
  into_default_branch: z.boolean().optional(),
});
export type Pull = z.infer<typeof pullSchema>;

/** Undefined for one that is not followed. */
export function pullKey({ at }: Pick<Pull, "at">): string | undefined {
  return at && issueKey(at.repo_id, at.number);
}

export function isSamePull(one: Pull, other: Pull): boolean {
  return one.url === other.url || (one.at !== undefined && pullKey(one) === pullKey(other));
}

export function isOpen({ state }: Pull): boolean {
  return state === "open";
}
