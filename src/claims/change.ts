import * as z from "zod";
import { type AuditEntry, actorSchema, auditEntrySchema } from "./audit.ts";
import { claimRecordSchema, claimSchema } from "./claim.ts";
import { CLAIM_EVENT_TYPES, ROW_EVENT_TYPES } from "./events.ts";

const claimChangeSchema = z.object({
  claim: claimSchema,
  event: z.object({ type: z.enum(CLAIM_EVENT_TYPES), timestamp: z.string(), by: actorSchema.optional() }).optional(),
});

/** A row without a value is deleted. */
export const rowChangeSchema = z.object({
  table: z.string(),
  key: z.string(),
  value: z.unknown().optional(),
  event: z
    .object({
      type: z.enum(ROW_EVENT_TYPES),
      timestamp: z.string(),
      claim: claimRecordSchema,
      because: z.string().optional(),
    })
    .optional(),
});
export type RowChange = z.infer<typeof rowChangeSchema>;

/** The unit of storage: a claim as it now is, a row of a table that another feature keeps, or an audit entry. */
export const changeSchema = z.union([claimChangeSchema, rowChangeSchema, z.object({ audit: auditEntrySchema })]);
export type Change = z.infer<typeof changeSchema>;

/** Declares a table. Stores keep its rows without knowing what they mean. */
export class Table<Row> {
  constructor(
    readonly name: string,
    readonly schema: z.ZodType<Row>,
  ) {}

  put(key: string, value: Row): RowChange {
    return { table: this.name, key, value };
  }

  delete(key: string): RowChange {
    return { table: this.name, key };
  }
}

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
