import * as z from "zod";
import { LIMIT_OF } from "../types.ts";

const replySchema = z.object({ skipped: z.record(z.string(), z.number()) }).catch({ skipped: {} });

/** What to tell the person, if a reply of `next_job` says that a limit holds issues back. */
export function fullNotice(reply: unknown, repo: string): string | undefined {
  const { skipped } = replySchema.parse(reply);
  const [, setting] = Object.entries(LIMIT_OF).find(([reason]) => skipped[reason]) ?? [];
  return setting && `${repo} has reached ${setting}, so its other issues wait until there is room.`;
}
