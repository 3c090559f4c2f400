import * as z from "zod";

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
