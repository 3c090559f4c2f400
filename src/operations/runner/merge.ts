import * as z from "zod";
import { type Claim, hasEnded, keyOf, pullsOf, workStatus } from "../../claims/claim.ts";
import { isOpen, pullKey } from "../../claims/pull.ts";
import { claimEnded } from "../../claims/refusals.ts";
import { closeKey } from "../../lifecycle/debts.ts";
import { mergedWork } from "../../lifecycle/progress.ts";
import type { CodeWriter } from "../../sources/issue-writer.ts";
import { ignoreSourceError, SourceError } from "../../sources/source-error.ts";
import { gatherFindings } from "../../sync/pull-facts.ts";
import { within } from "../../util/clock.ts";
import { type Reply, refuse } from "../../util/refusal.ts";
import { withAudit } from "../catalogue/auditing.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { claimId, text } from "../input/fields.ts";
import { claimById } from "../lookup/claim-lookup.ts";
import { latest, PATIENCE_MS, repoOf, whileHeld } from "./held-claim.ts";

const MERGED = { ok: true, merged: true } as const;

export const mergePullRequest = defineOperation({
  name: "merge_pull_request",
  role: "admin",
  description:
    "For a runner: merges a claim's pull request at head_sha, once its checks pass, nobody asks for changes and the repo's rules allow it. Otherwise waiting_for says why not.",
  effect: "ends",
  command: { words: ["claim_id", "head_sha"] },
  // Most calls only ask. A merge makes its own entry.
  audit: false,
  route: { method: "POST", path: "/api/claims/:claim_id/merge" },
  input: z.object({ claim_id: claimId, head_sha: text(64).describe("The commit that was judged, in full") }),
  async handler({ claim_id, head_sha }, context) {
    const found = await claimById(claim_id, context);
    if (!found.ok) return found;
    const { claim } = found;
    const { code } = context.source.writer;
    if (!code)
      return refuse("invalid_transition", "A folder has no pull requests. Merge with git, and then set closed.");
    const repoId = pullsOf(claim).findLast(isOpen)?.at?.repo_id ?? claim.internal.repo_id;
    const reply = await context.merger.turns.run(repoId, () =>
      whileHeld(claim, context, async (signal) => merge(await latest(claim, context), head_sha, code, signal, context)),
    );
    if (reply.merged === true) await within(context.clock, PATIENCE_MS, follow(claim, context));
    return reply;
  },
});

async function merge(
  known: Claim,
  sha: string,
  code: CodeWriter,
  signal: AbortSignal,
  context: Context,
): Promise<Reply> {
  if (hasEnded(known)) return withNothingToMerge(known);
  const key = keyOf(known);
  const home = await repoOf(known.internal.repo_id, known, context);
  if (!home.ok) return home;
  const findings = await gatherFindings(key, pullsOf(known), context, { withChecks: true });
  if (findings instanceof SourceError) throw findings;
  await context.pulls.apply(key, findings);

  const claim = await latest(known, context);
  const own = pullsOf(claim).findLast((each) => isOpen(each) && each.stance === "submitted");
  const pull = own && findings.sightings.get(pullKey(own) ?? "");
  if (workStatus(claim) !== "pr_submitted" || !own?.at || pull?.state !== "open") return withNothingToMerge(claim);
  const place = await repoOf(own.at.repo_id, claim, context);
  if (!place.ok) return place;
  const isHeld = context.queue
    .obstaclesOf(key)
    .some((obstacle) => obstacle !== "assigned" && !claim.internal.obstacles?.includes(obstacle));
  const wait = await context.merger.merge(code, { repo: place.repo, number: own.at.number, pull, sha, isHeld, signal });
  return wait ? { ok: true, merged: false, ...wait } : withAudit("merge_pull_request", claim, MERGED, context);
}

/** A repeat, and a call that somebody's merge has overtaken, get the answer that the merge would have had. */
function withNothingToMerge(claim: Claim): Reply {
  const isDone = claim.status === "closed" || workStatus(claim) === "pr_merged";
  if (isDone && mergedWork(pullsOf(claim)).length > 0) return MERGED;
  if (hasEnded(claim)) return claimEnded(claim);
  const message = "This claim has no open pull request that it has submitted. Call submit_branch.";
  return refuse("invalid_transition", message, { status: claim.status });
}

/** Does now what the next polls would, so that the issues that waited for this one are ready when the caller asks. */
async function follow(claim: Claim, { pulls, outbox, reader, mirror }: Context): Promise<void> {
  const key = keyOf(claim);
  await pulls.check(key);
  await outbox.tried(closeKey(key));
  const repo = mirror.repos.get(claim.internal.repo_id);
  if (repo?.issues.has(claim.issue_number)) await reader.readAfresh(repo, claim.issue_number).catch(ignoreSourceError);
}
