import type { Change } from "../claims/change.ts";
import { hasEnded, keyOf, pullsOf } from "../claims/claim.ts";
import type { Companion } from "../claims/claim-manager.ts";
import type { State } from "../claims/state.ts";
import { closeKey, labelKey, owedWrites } from "../lifecycle/debts.ts";
import { doneMarks, markFor } from "../lifecycle/done-marks.ts";
import { mergedWork } from "../lifecycle/progress.ts";
import { type Watershed, watershedOf } from "../lifecycle/reopening.ts";
import type { Mirror } from "../queue/mirror.ts";
import { splitIssueKey } from "../types.ts";

export interface Closing {
  mirror: Mirror;
  autoClose: boolean;
  remote: boolean;
}

/** The rows which say that an issue is done and that its close is owed. `granted` is the newest version known of it. */
export function finishing(
  key: string,
  watershed: Watershed,
  { mirror, autoClose, remote }: Closing,
  granted?: string,
): Change[] {
  const { repoId, number } = splitIssueKey(key);
  const repo = mirror.repos.get(repoId);
  const mirrored = repo?.issues.get(number);
  const open = mirrored && Date.parse(mirrored.updated_at) < Date.parse(granted ?? "") ? undefined : mirrored;
  const mark = markFor(watershed, {
    open,
    absence: repo && mirror.absence(repo, number),
    owesClose: autoClose,
    remote,
  });
  const isOwed = autoClose && mark.closed_at === undefined;
  const close = owedWrites.put(closeKey(key), { kind: "close", issue: key, ...watershed });
  return [doneMarks.put(key, mark), ...(isOwed ? [close] : [])];
}

/** Stores, with a claim's end, that its issue is done and its close is owed. A new claim takes both back. */
export function completionCompanion(state: State, closing: Closing): Companion {
  return (claim, before) => {
    const key = keyOf(claim);
    if (!before) return state.has(doneMarks, key) ? [doneMarks.delete(key), owedWrites.delete(closeKey(key))] : [];
    if (claim.status !== "closed") return [];
    const watershed = closing.remote ? watershedOf(mergedWork(pullsOf(claim)), claim) : { since: claim.last_updated };
    // Work that somebody else's close cut short is not ours to close, whatever becomes of that close.
    const autoClose = closing.autoClose && claim.internal.ended_by !== "source";
    return finishing(key, watershed, { ...closing, autoClose }, claim.internal.issue_version);
  };
}

/** A claim's label is owed with its grant, and its removal with its end. The later debt replaces the earlier. */
export const labelCompanion: Companion = (claim, before) => {
  const { label } = claim.internal;
  if (label === undefined || (before && !hasEnded(claim))) return [];
  const issue = keyOf(claim);
  return [owedWrites.put(labelKey(issue, label), { kind: "label", issue, label, present: !before })];
};
