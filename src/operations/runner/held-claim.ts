import { type Claim, hasEnded } from "../../claims/claim.ts";
import { claimEnded } from "../../claims/refusals.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { type Outcome, type Reply, refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";

/** A runner can wait longer for the source than an agent's client would. */
export const PATIENCE_MS = 15_000;

/** The claim's repo, or that of one of its pull requests. A host that has just taken over may not know it yet. */
export async function repoOf(id: string, claim: Claim, context: Context): Promise<Outcome<{ repo: MirrorRepo }>> {
  const { mirror, directory, caller } = context;
  const named = await directory.resolve(mirror.repos.get(id)?.name ?? claim.repo, caller.scopes);
  if (!named.ok) return named;
  const repo = mirror.repos.get(id);
  return repo ? { ok: true, repo } : refuse("repo_not_found", "The repo of that claim is no longer served.");
}

/** The claim as it is by now. */
export async function latest(claim: Claim, { claims }: Context): Promise<Claim> {
  return (await claims.find(claim.claim_id)) ?? claim;
}

/** Runs `task` with a signal that aborts when the claim ends, so that a write that waits for its turn is never sent. */
export async function whileHeld(
  claim: Claim,
  context: Context,
  task: (signal: AbortSignal) => Promise<Reply>,
): Promise<Reply> {
  const { state } = context.store;
  const ending = new AbortController();
  const look = (): void => {
    if (!state.claims.has(claim.claim_id)) ending.abort();
  };
  const stop = state.changed.listen(look);
  look();
  try {
    return await task(ending.signal);
  } catch (error) {
    const now = await latest(claim, context);
    if (hasEnded(now) && error === ending.signal.reason) return claimEnded(now);
    throw error;
  } finally {
    stop();
  }
}
