import type { Change } from "../claims/change.ts";
import { keyOf } from "../claims/claim.ts";
import type { ClaimManager, Companion } from "../claims/claim-manager.ts";
import type { State } from "../claims/state.ts";
import type { StateStore } from "../claims/state-store.ts";
import { owedWrites, statusKey } from "../lifecycle/debts.ts";
import { doneMarks } from "../lifecycle/done-marks.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import { ownStatuses } from "../queue/own-status.ts";
import type { IssueRead } from "../sources/issue-read.ts";
import type { IssueSource } from "../sources/issue-source.ts";
import { SourceError } from "../sources/source-error.ts";
import { issueKey } from "../types.ts";
import { includesName } from "../util/names.ts";
import { firstStatus, planEnd, planStage, presumedLabels, type StatusRules, stageOf } from "./status-plan.ts";

export interface StatusParts {
  source: IssueSource;
  mirror: Mirror;
  claims: ClaimManager;
  store: StateStore;
  settings: StatusRules;
}

/** One try of the outbox at an issue's status. */
export interface StatusTry {
  repo: MirrorRepo;
  number: number;
  signal: AbortSignal;
  observe(read: IssueRead): Promise<void>;
}

/**
 * An issue has one such debt, however often its claim moves, and what to write is worked out at delivery. An earlier
 * release reads it as the removal of our label, which it could not keep true.
 */
function owing(state: State, issue: string): Change {
  const label = state.row(ownStatuses, issue)?.used.at(-1) ?? "issuecommand: none";
  return owedWrites.put(statusKey(issue), { kind: "label", issue, label, present: false, is_status: true });
}

export function statusCompanion(state: State, rules: StatusRules): Companion {
  return (claim, before) => (stageOf(claim, rules) === stageOf(before, rules) ? [] : [owing(state, keyOf(claim))]);
}

/** For a host that starts: the setting may have changed, or a host without it may have moved the claims. */
export async function oweMissedStatuses({ store, claims, settings }: StatusParts): Promise<void> {
  const { state } = store;
  const claimed = settings.STATUS_LABELS ? [...state.claims.values()].map(keyOf) : [];
  const check = (key: string): Promise<void> =>
    claims.withIssue(key, async (held) => {
      const [stage, own] = [stageOf(held, settings), state.row(ownStatuses, key)];
      const isRight = stage ? own?.shown === stage : !own;
      if (!isRight && !state.has(owedWrites, statusKey(key))) await store.commit([owing(state, key)]);
    });
  await Promise.all([...new Set([...state.keys(ownStatuses), ...claimed])].map(check));
}

/** Makes the issue's status label say what its claim does now. Returns what to store as the debt is settled. */
export async function showStatus(parts: StatusParts, attempt: StatusTry): Promise<Change[]> {
  const { source, mirror, claims, store, settings } = parts;
  const { repo, number, signal } = attempt;
  const key = issueKey(repo.id, number);
  const stage = stageOf(store.state.claimOn(key), settings);
  const known = store.state.row(ownStatuses, key);
  if (!known && !stage) return [];

  async function readLabels(): Promise<string[] | undefined> {
    const read = await source.readIssue(repo, number);
    await attempt.observe(read);
    return read.kind === "issue" ? read.issue.labels : undefined;
  }
  const isOpen = (): boolean => mirror.absence(repo, number) === undefined;
  const isWorkAgain = (): boolean => isOpen() && !store.state.has(doneMarks, key);

  const mirrored = repo.issues.get(number)?.labels;
  const mayRestore = !stage && isWorkAgain() && Boolean(known?.replaced.length);
  const isInDoubt = known ? !known.shown : !mirrored;
  const present =
    isInDoubt || mayRestore ? await readLabels() : known ? presumedLabels(mirrored ?? [], known) : mirrored;
  if (!present) return [ownStatuses.delete(key)];

  const own = known ?? firstStatus(present, await source.writer.listLabels(repo), settings);
  const { add, remove, during, after } = stage
    ? planStage(own, present, stage, settings)
    : planEnd(own, present, isWorkAgain());
  await claims.withIssue(key, async () => {
    signal.throwIfAborted();
    await store.commit([ownStatuses.put(key, during)]);
  });
  // Adding comes first, so that an issue whose label is refused keeps the one that it had.
  for (const label of [...add, ...remove]) {
    const write = { label, present: add.includes(label), signal };
    const read = await source.setLabel(repo, number, write);
    if (read) await attempt.observe(read);
    if (read?.kind === "issue" && includesName(read.issue.labels, label) !== write.present) throw notYet(repo, number);
  }
  if (after) return [ownStatuses.put(key, after)];

  // With the row gone our label would pass for a person's, so the mirror first needs a version that is newer than it.
  const left = isOpen() && add.length + remove.length > 0 ? await readLabels() : undefined;
  if (left?.some((label) => includesName(remove, label))) throw notYet(repo, number);
  return [ownStatuses.delete(key)];
}

function notYet({ name }: MirrorRepo, number: number): SourceError {
  return new SourceError("unavailable", `${name}#${number} does not show its new status yet.`);
}
