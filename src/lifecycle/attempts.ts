import * as z from "zod";
import { Table } from "../claims/change.ts";
import { beganAt, type Claim, OUTCOMES, pullsOf } from "../claims/claim.ts";
import { isSamePull, pullKey, pullSchema } from "../claims/pull.ts";
import { cutText } from "../util/cut-text.ts";
import { type Candidate, openedDuring, withAdopted } from "./adoption.ts";

const ATTEMPTS_KEPT = 3;
const PULLS_KEPT = 20;
const RUNS_KEPT = 20;
const TEXT_KEPT = 400;

const attemptSchema = z.object({
  agent_id: z.string(),
  ended_at: z.string(),
  outcome: z.enum(OUTCOMES).optional(),
  reason: z.string().optional(),
  last_note: z.string().optional(),
  pr_url: z.string().optional(),
  branch: z.string().optional(),
});
export type Attempt = z.infer<typeof attemptSchema>;

const leftPullSchema = pullSchema.extend({ claim_id: z.string(), began_at: z.number().optional() });
export type LeftPull = z.infer<typeof leftPullSchema>;

const attemptsSchema = z.object({
  /** The failures since the issue was last unparked, and how many of them belong to each agent's run. */
  count: z.number(),
  runs: z.array(z.tuple([z.string(), z.number()])).optional(),
  /** The release that parked it at once. */
  set_aside: attemptSchema.optional(),
  /** The latest few, newest first. */
  latest: z.array(attemptSchema),
  /** The issue keys of the pull requests that were opened during released claims. These do not hold the issue. */
  pulls: z.array(z.string()),
  /** Those of them that are followed. */
  left: z.array(leftPullSchema).optional(),
  /** The issue as it was at the last release. */
  version: z.object({ fingerprint: z.string(), updated_at: z.string() }).optional(),
});
export type Attempts = z.infer<typeof attemptsSchema>;

/** By issue key: the claims on an open issue that were released. */
export const attemptsTable = new Table("attempts", attemptsSchema);

export interface ReleaseFacts {
  /** It passes on a finished phase. */
  isHandOver: boolean;
  /** The id of the agent's present run of failures. */
  run?: string;
  candidates: Candidate[];
  version: Attempts["version"];
}

/** Whether a release says that the issue was too much for its holder. */
export function isFailure({ outcome = "failed", internal }: Claim, isHandOver: boolean): boolean {
  return outcome === "failed" && !isHandOver && (internal.ended_by === "caller" || internal.ended_by === "timeout");
}

/** What is remembered of an issue once this claim on it has been released. */
export function afterRelease(known: Attempts | undefined, claim: Claim, facts: ReleaseFacts): Attempts {
  const { isHandOver, run, candidates, version } = facts;
  const attempt = attemptOf(claim);
  const setsAside = claim.outcome === "already_done" || claim.outcome === "needs_human";
  const failed = isFailure(claim, isHandOver);
  const runs = new Map(known?.runs);
  if (failed && run !== undefined) runs.set(run, (runs.get(run) ?? 0) + 1);

  const own = pullsOf(withAdopted(claim, candidates)).filter(({ at, is_foreign }) => at || is_foreign);
  const earlier = (known?.left ?? []).filter((left) => !own.some((pull) => isSamePull(pull, left)));
  const left = [
    ...earlier,
    ...own.map((pull) => ({ ...pull, claim_id: claim.claim_id, began_at: beganAt(claim) })),
  ].slice(-PULLS_KEPT);
  const opened = [...own, ...openedDuring(claim, candidates)].flatMap((pull) => pullKey(pull) ?? []);
  return {
    count: (known?.count ?? 0) + Number(failed),
    runs: runs.size > 0 ? [...runs].slice(-RUNS_KEPT) : undefined,
    set_aside: setsAside ? attempt : known?.set_aside,
    latest: [...(isHandOver && !setsAside ? [] : [attempt]), ...(known?.latest ?? [])].slice(0, ATTEMPTS_KEPT),
    pulls: [...new Set([...opened, ...(known?.pulls ?? [])])].slice(0, PULLS_KEPT),
    left: left.length > 0 ? left : undefined,
    version,
  };
}

export function attemptOf({ agent_id, last_updated, status_history, pr_url, outcome, run }: Claim): Attempt {
  const cut = (text: string | undefined): string | undefined => text && cutText(text, TEXT_KEPT, TEXT_KEPT);
  const lastNote = status_history.slice(0, -1).findLast(({ note }) => note !== undefined)?.note;
  return {
    agent_id,
    ended_at: last_updated,
    outcome,
    reason: cut(status_history.at(-1)?.note),
    last_note: cut(lastNote),
    pr_url: cut(pr_url),
    branch: run?.branch,
  };
}
