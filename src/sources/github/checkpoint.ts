import * as z from "zod";
import type { LabelColors } from "../label-colors.ts";
import { type PageCache, pageMarkSchema } from "./api/pages.ts";

/** Times are milliseconds by GitHub's clock. */
const changeMarkSchema = z.object({
  /** The poll's `since`. It is part of the URL to which `etag` belongs. */
  since: z.number().min(0).max(8e15),
  /** Changes before this time have all been reported. */
  reportedUntil: z.number(),
  /** What changed before this is in the first listing, so only merges are reported of it. */
  onlyMergesBefore: z.number().optional(),
  etag: z.string().optional(),
  /** Fingerprints of the last poll's first page, when more pages followed it. */
  newest: z.array(z.string()),
});
export type ChangeMark = z.infer<typeof changeMarkSchema>;

const pageNumbersSchema = z.object({ issues: z.array(z.number()), pulls: z.array(z.number()).optional() });
export type PageNumbers = z.infer<typeof pageNumbersSchema>;

const checkpointSchema = z.object({
  pages: z.array(z.tuple([z.string(), pageMarkSchema.extend({ kept: pageNumbersSchema })])),
  changes: changeMarkSchema.optional(),
  colors: z.array(z.tuple([z.string(), z.string()])).optional(),
});

/** How far one repo has been read. */
export interface Progress {
  /** The pages of open issues, each with its issue numbers. */
  pages: PageCache<PageNumbers>;
  changes?: ChangeMark;
  /** Gathered from the issues that were read. A page that has not changed is not read again, so they are saved too. */
  colors: LabelColors;
}

export function toCheckpoint({ pages, changes, colors }: Progress): z.infer<typeof checkpointSchema> {
  return { pages: [...pages], changes, colors: [...colors] };
}

export function fromCheckpoint(checkpoint: unknown): Progress | undefined {
  const saved = checkpointSchema.safeParse(checkpoint).data;
  return saved && { pages: new Map(saved.pages), changes: saved.changes, colors: new Map(saved.colors) };
}
