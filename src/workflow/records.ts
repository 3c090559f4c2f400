import * as z from "zod";
import { Table } from "../claims/change.ts";
import type { Claim } from "../claims/claim.ts";
import { keyOf } from "../claims/claim.ts";
import type { Companion } from "../claims/claim-manager.ts";
import type { State } from "../claims/state.ts";
import { includesName } from "../util/names.ts";
import type { Workflow } from "./definition.ts";

export const MOVES_KEPT = 50;

const moveSchema = z.object({
  phase: z.string(),
  agent_id: z.string(),
  timestamp: z.string(),
  skipped: z.array(z.string()).optional(),
  justification: z.string().optional(),
  verdict: z.string().optional(),
});

const reviewSchema = z.object({
  verdict: z.enum(["approved", "sent_back"]),
  /** The phase that was judged, and the one that the issue went to. */
  phase: z.string(),
  to: z.string(),
  by: z.string(),
  timestamp: z.string(),
  reason: z.string().optional(),
  /** The claim that held the issue then, until its next `advance_workflow`. */
  untold: z.string().optional(),
});
export type Review = z.infer<typeof reviewSchema>;

const progressSchema = z.object({
  phase: z.string(),
  branch: z.string().optional(),
  /** The latest moves, oldest first. */
  moves: z.array(moveSchema),
  /** Whether the issue had been reopened when it was last moved. */
  was_reopened: z.boolean().optional(),
  /** The claim and request that made the last move, which a retry must not make again. */
  last_request: z.string().optional(),
  /** The last claim to move it: where that found the issue, and whether it has finished a phase. */
  mover: z.object({ claim_id: z.string(), found_in: z.string(), has_finished: z.boolean() }).optional(),
  hand_over: z
    .object({ agent_id: z.string(), reason: z.string().optional(), pr_url: z.string().optional() })
    .optional(),
  /** A person's latest verdict. It is passed on until an agent finishes a phase. */
  review: reviewSchema.optional(),
});

export type Progress = z.infer<typeof progressSchema>;

export const artifactSchema = z.object({
  kind: z.string(),
  name: z.string(),
  /** Unset for a text, which is a row of its own. */
  path: z.string().optional(),
  /** The research topics that it answers. */
  covers: z.array(z.string()).optional(),
  agent_id: z.string().optional(),
  updated_at: z.string(),
});
export type Artifact = z.infer<typeof artifactSchema>;

/** These two are by issue key. An issue that nobody has advanced has no row. */
export const phasesTable = new Table("phases", progressSchema);
export const artifactsTable = new Table("artifacts", z.array(artifactSchema));
export const artifactTexts = new Table("artifact_texts", z.string());

export function textKey(issueKey: string, { kind, name }: Pick<Artifact, "kind" | "name">): string {
  return JSON.stringify([issueKey, kind, name.toLowerCase()]);
}

/** An issue whose phase its repo's workflow does not have, since that was changed, starts again. */
export function phaseOf({ phases }: Workflow, stored: string | undefined): string {
  return (phases.find(({ id }) => id === stored) ?? phases[0])?.id ?? "";
}

/** What is remembered of a claim that moves its issue out of `from`. */
export function moverOf(
  progress: Progress | undefined,
  claim: Claim,
  from: string,
  finishes: boolean,
): Progress["mover"] {
  const own = progress?.mover?.claim_id === claim.claim_id ? progress.mover : undefined;
  return { claim_id: claim.claim_id, found_in: own?.found_in ?? from, has_finished: own?.has_finished || finishes };
}

/** A research artifact covers the topics that it lists, and the one of its own name. */
export function uncoveredTopics(artifacts: Artifact[]): Artifact[] {
  const covered = artifacts
    .filter(({ kind }) => kind === "research")
    .flatMap(({ name, covers = [] }) => [name, ...covers]);
  return artifacts.filter(({ kind, name }) => kind === "research_topic" && !includesName(covered, name));
}

/** A claim that leaves the issue where it found it has handed nothing over, whatever it passed through. */
export function isHandOver(state: State, claim: Claim): boolean {
  const { mover, phase } = (claim.status === "released" && state.row(phasesTable, keyOf(claim))) || {};
  return mover?.claim_id === claim.claim_id && mover.has_finished && mover.found_in !== phase;
}

/** Keeps, for the next holder, why a claim that had finished its phase was released. */
export function handOverCompanion(state: State): Companion {
  return (claim) => {
    const progress = isHandOver(state, claim) ? state.row(phasesTable, keyOf(claim)) : undefined;
    if (!progress) return [];
    return [
      phasesTable.put(keyOf(claim), {
        ...progress,
        hand_over: { agent_id: claim.agent_id, reason: claim.status_history.at(-1)?.note, pr_url: claim.pr_url },
      }),
    ];
  };
}
