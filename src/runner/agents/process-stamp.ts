import type { ProcessStamp } from "./agent.ts";
import { bearsMark, endFamily } from "./process-family.ts";
import { processTable } from "./process-table.ts";

/** `started` is `boot/birth`, and for a launch `boot/birth/mark`. */
export function stampFor(pid: number, born: number, mark?: string): ProcessStamp {
  return { pid, started: [processTable.boot(), born, ...(mark ? [mark] : [])].join("/") };
}

/** Undefined for a stamp from another boot, or one that is damaged. */
function read({ pid, started }: ProcessStamp): { born: number; mark?: string } | undefined {
  const [, boot, born, mark] = /^([^/]*)\/(\d+)(?:\/([\w-]{16,}))?$/.exec(started) ?? [];
  return Number.isInteger(pid) && pid > 0 && boot === processTable.boot() ? { born: Number(born), mark } : undefined;
}

/** Ends what an earlier run left behind, even if the recorded process has died and only its children live. */
export async function endRecorded(stamp: ProcessStamp): Promise<void> {
  const recorded = read(stamp);
  if (!recorded || stamp.pid === 1) return;
  const { born, mark } = recorded;
  const holder = processTable.one(stamp.pid);
  // A group with no leader may be a stranger's, who was given the pid and has died too. The mark tells them apart.
  const isOurs = holder
    ? holder.born === born
    : mark === undefined || processTable.all().some((row) => row.group === stamp.pid && bearsMark(row, mark));
  await endFamily({ group: isOurs ? stamp.pid : undefined, mark, born });
}
