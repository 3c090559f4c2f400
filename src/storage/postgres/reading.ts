import * as z from "zod";
import type { AuditEntry } from "../../claims/audit.ts";
import { auditEntrySchema } from "../../claims/audit.ts";
import type { RowChange } from "../../claims/change.ts";
import { rowChangeSchema } from "../../claims/change.ts";
import type { Claim } from "../../claims/claim.ts";
import { claimSchema } from "../../claims/claim.ts";
import type { Query } from "./database.ts";
import { count, exactKey, jsonText } from "./encoding.ts";

const PAGE_ROWS = 2_000;

/** A table's JSON in the order of a numbered column, a page at a time. */
async function* paged<T>(
  query: Query,
  schema: z.ZodType<T>,
  json: string,
  from: string,
  order: string,
): AsyncGenerator<T> {
  const rowSchema = z.object({ place: count, json: jsonText(schema) });
  for (let after: number | undefined = 0; after !== undefined; ) {
    const page: z.infer<typeof rowSchema>[] = await query(
      rowSchema,
      `SELECT ${order} AS place, (${json})::text AS json FROM issuecommand.${from} ${order} > $1 ORDER BY ${order} LIMIT ${PAGE_ROWS}`,
      after,
    );
    for (const { json: value } of page) yield value;
    after = page.length < PAGE_ROWS ? undefined : page.at(-1)?.place;
  }
}

export const activeClaims = (query: Query): AsyncGenerator<Claim> =>
  paged(query, claimSchema, "record", "claims WHERE ended IS NULL AND", "made");
export const endedClaims = (query: Query): AsyncGenerator<Claim> =>
  paged(query, claimSchema, "record", "claims WHERE", "ended");
export const auditEntries = (query: Query): AsyncGenerator<AuditEntry> =>
  paged(query, auditEntrySchema, "entry", "audit WHERE", "id");
const storedRowSchema = rowChangeSchema.transform((row) => ({ ...row, key: exactKey(row.key) }));
export const tableRows = (query: Query): AsyncGenerator<RowChange> =>
  paged(query, storedRowSchema, "json_build_object('table', kind, 'key', key, 'value', value)", "rows WHERE", "made");

const countersSchema = z.object({ fence: count, last_event_id: count, ended: count });

export async function readCounters(query: Query): Promise<z.infer<typeof countersSchema>> {
  const text =
    "SELECT fence, last_event_id, (SELECT coalesce(max(ended), 0) FROM issuecommand.claims) AS ended FROM issuecommand.lease";
  return countersSchema.parse((await query(countersSchema, text))[0]);
}
