import * as z from "zod";
import { Table } from "../claims/change.ts";
import type { Issue } from "../types.ts";
import type { Absence } from "./issue-end.ts";
import { type StateChange, type Watershed, wasReopenedSince } from "./reopening.ts";

const doneMarkSchema = z.object({
  /** The issue's `updated_at` when it was first seen closed. Seen open after that, it has been reopened. */
  closed_at: z.string().optional(),
  /** It had been reopened before, as far as the mirror knew. This decides only where no record dates a reopening. */
  reopened_before: z.boolean().optional(),
  /** Set where the source dates closes and reopenings, until the issue is seen closed. */
  watershed: z.object({ since: z.string(), after_reopen: z.boolean().optional() }).optional(),
  /** The `updated_at` of the latest copy whose reopening proved to be from before the watershed. */
  dated_version: z.string().optional(),
});
export type DoneMark = z.infer<typeof doneMarkSchema>;

/** Issues whose claim ended as closed, by issue key. They are not offered, whatever an old mirror says. */
export const doneMarks = new Table("done", doneMarkSchema);

/** An issue's closes and reopenings, read after its copy of that `updated_at`. */
export interface Dating {
  version: string;
  changes: StateChange[];
}

export interface MarkFacts {
  /** Unset if the mirror has no current copy. */
  open?: Issue;
  absence?: Absence;
  /** Whether the daemon is to close the issue. */
  owesClose: boolean;
  /** Whether the source is a server, whose timestamps order what happens there. */
  remote: boolean;
  dating?: Dating;
}

/** The mark of an issue whose work has just been finished. */
export function markFor(watershed: Watershed, facts: MarkFacts): DoneMark {
  const { open, remote } = facts;
  const mark = { reopened_before: !open || open.state_reason === "reopened", ...(remote && { watershed }) };
  return seenClosed(mark, facts) ?? mark;
}

/** A copy says that it was reopened, but not when, and the mirror may have missed that before the work was finished. */
export function needsDating({ watershed, dated_version }: DoneMark, open: Issue): boolean {
  return watershed !== undefined && open.state_reason === "reopened" && open.updated_at !== dated_version;
}

/** The mark after a read of its issue, or undefined once that is work again or gone. */
export function markAfter(mark: DoneMark, facts: MarkFacts): DoneMark | undefined {
  const { open, absence, remote, dating } = facts;
  if (absence?.kind === "deleted" || absence?.kind === "moved") return undefined;
  if (!open) return seenClosed(mark, facts) ?? mark;
  // A listing can lag behind the close.
  if (mark.closed_at !== undefined) return remote && isBefore(open.updated_at, mark.closed_at) ? mark : undefined;
  if (open.state_reason !== "reopened") return mark;
  if (!mark.watershed) return mark.reopened_before ? mark : undefined;
  if (!dating) return mark;
  const isOnRecord = dating.changes.some(({ event }) => event === "reopened");
  const isNews = isOnRecord ? wasReopenedSince(dating.changes, mark.watershed) : !mark.reopened_before;
  return isNews ? undefined : { ...mark, reopened_before: true, dated_version: dating.version };
}

/** A close from before the watershed may have been undone before it too, so it pays no debt. The outbox looks again. */
function seenClosed({ closed_at, watershed }: DoneMark, { absence, owesClose }: MarkFacts): DoneMark | undefined {
  if (absence?.kind !== "closed" || closed_at !== undefined) return undefined;
  const mayBeUndone = owesClose && watershed !== undefined && isBefore(absence.updated_at, watershed.since);
  return mayBeUndone ? undefined : { closed_at: absence.updated_at };
}

function isBefore(time: string, other: string): boolean {
  return Date.parse(time) < Date.parse(other);
}
