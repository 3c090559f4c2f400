import * as z from "zod";
import { Table } from "../claims/change.ts";

const closeSchema = z.object({
  kind: z.literal("close"),
  issue: z.string(),
  /** By the source's clock, a time before the claim ended. A close at the source from then on settles the debt, even if it was undone. */
  since: z.string(),
  after_reopen: z.boolean().optional(),
});
const labelSchema = z.object({
  kind: z.literal("label"),
  issue: z.string(),
  label: z.string(),
  present: z.boolean(),
  /** What is owed is the status label that the issue's claim calls for by then, whatever `label` says. */
  is_status: z.boolean().optional(),
});
const owedWriteSchema = z.discriminatedUnion("kind", [closeSchema, labelSchema]);
export type OwedWrite = z.infer<typeof owedWriteSchema>;

/** The outbox's rows: writes that the source is owed. */
export const owedWrites = new Table("outbox", owedWriteSchema);

export function closeKey(issueKey: string): string {
  return `close:${issueKey}`;
}

export function labelKey(issueKey: string, label: string): string {
  return `label:${issueKey}:${label}`;
}

/** No label is nameless, so this is the key of no other. */
export function statusKey(issueKey: string): string {
  return labelKey(issueKey, "");
}

/** The issue whose label that row is about, if it is about one. */
export function labelledIssue(rowKey: string): string | undefined {
  return /^label:(.*?#\d+):/s.exec(rowKey)?.[1];
}
