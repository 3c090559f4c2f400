import { wantsSmallReplies } from "../../access/caller.ts";
import type { Claim } from "../../claims/claim.ts";
import { keyOf } from "../../claims/claim.ts";
import type { Success } from "../../util/refusal.ts";
import { nextPhases, planMove } from "../../workflow/moves.ts";
import type { Artifact } from "../../workflow/records.ts";
import { artifactsTable, artifactTexts, phaseOf, phasesTable, textKey } from "../../workflow/records.ts";
import type { Context } from "../operation.ts";
import type { Subject } from "./subject.ts";

const GRANT_ROOM = 6_000;
const MOVES_SHOWN = 3;
const ARTIFACTS_SHOWN = 20;

export function artifactsOf(key: string, { store }: Context): Artifact[] {
  return store.state.row(artifactsTable, key) ?? [];
}

/** Where an issue stands, and what its usual next move still needs. */
export function showPhase({ key, repo, number }: Subject, context: Context): Success {
  const workflow = context.workflows.of(repo.name);
  const progress = context.store.state.row(phasesTable, key);
  const phase = phaseOf(workflow, progress?.phase);
  const missing = planMove(workflow, phase, undefined, { artifacts: artifactsOf(key, context) })?.missing ?? [];
  const next = nextPhases(workflow, phase);
  return {
    ok: true,
    repo: repo.name,
    issue_number: number,
    workflow: workflow.name,
    phase,
    next,
    next_needs: missing.length > 0 ? missing : undefined,
    branch: progress?.branch,
  };
}

export function showStatus(subject: Subject, context: Context): Success {
  const { state } = context.store;
  const artifacts = artifactsOf(subject.key, context);
  const moves = state.row(phasesTable, subject.key)?.moves;
  return {
    ...showPhase(subject, context),
    phases: context.workflows.of(subject.repo.name).phases.map(({ id }) => id),
    holder: state.claimOn(subject.key)?.agent_id,
    artifacts: artifacts.slice(-ARTIFACTS_SHOWN).map(({ kind, name }) => ({ kind, name })),
    artifacts_truncated: artifacts.length > ARTIFACTS_SHOWN || undefined,
    moves: wantsSmallReplies(context.caller) ? moves?.slice(-MOVES_SHOWN) : moves,
  };
}

/** What a grant carries of earlier holders' work: the newest artifacts first, with each text that fits in `room`. */
export function inheritedWork(claim: Claim, room: () => number, context: Context): object | undefined {
  const { state } = context.store;
  const key = keyOf(claim);
  const progress = state.row(phasesTable, key);
  if (!progress && !state.has(artifactsTable, key)) return undefined;
  const workflow = context.workflows.of(claim.repo);
  const head = {
    workflow: workflow.name,
    phase: phaseOf(workflow, progress?.phase),
    branch: progress?.branch,
    hand_over: progress?.hand_over,
  };

  const all = artifactsOf(key, context).toReversed();
  let left = Math.min(GRANT_ROOM, room() - JSON.stringify(head).length);
  const fits = (value: unknown): boolean => {
    const size = JSON.stringify(value).length;
    if (size <= left) left -= size;
    else return false;
    return true;
  };
  const artifacts = all
    .slice(0, ARTIFACTS_SHOWN)
    .map(({ kind, name, path }) => ({ kind, name, path }))
    .filter(fits)
    .map((artifact) => {
      const text = state.row(artifactTexts, textKey(key, artifact));
      return text !== undefined && fits({ text }) ? { ...artifact, text } : artifact;
    });
  const isWhole = artifacts.length === all.length && artifacts.every((artifact) => "text" in artifact || artifact.path);
  return { ...head, artifacts: all.length > 0 ? artifacts : undefined, artifacts_truncated: !isWhole || undefined };
}
