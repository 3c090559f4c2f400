import { z } from "zod";
import type { Change } from "./change.ts";

/** Who made a change. `daemon` is the transport of those that nobody asked for, such as a stale flag. */
export const actorSchema = z.object({ transport: z.string(), key: z.string().optional() });
export type Actor = z.infer<typeof actorSchema>;

export const auditEntrySchema = z.object({
  timestamp: z.string(),
  /** A claim's event, or the name of another operation. */
  action: z.string(),
  ...actorSchema.shape,
  agent_id: z.string().optional(),
  repo: z.string().optional(),
  issue_number: z.number().optional(),
  claim_id: z.string().optional(),
  status: z.string().optional(),
  /** What else the operation named, such as a key. */
  subject: z.string().optional(),
});
export type AuditEntry = z.infer<typeof auditEntrySchema>;

/** A claim's entry follows from its change, so the two are stored as one. */
export function auditEntriesOf(changes: readonly Change[]): AuditEntry[] {
  const entries: AuditEntry[] = [];
  for (const change of changes) {
    if ("audit" in change) entries.push(change.audit);
    if (!("claim" in change) || !change.event) continue;
    const { timestamp, type, by } = change.event;
    const { agent_id, repo, issue_number, claim_id, status } = change.claim;
    entries.push({
      timestamp,
      action: type,
      transport: by?.transport ?? "daemon",
      key: by?.key,
      agent_id,
      repo,
      issue_number,
      claim_id,
      status,
    });
  }
  return entries;
}
