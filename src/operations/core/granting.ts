import type { Claim } from "../../claims/claim.ts";
import type { Granted } from "../../claims/claim-manager.ts";
import { doneMarks } from "../../lifecycle/done-marks.ts";
import type { Entry } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { holdsTable } from "../../queue/steering.ts";
import type { View } from "../../queue/view.ts";
import { CHECK_WAIT_MS } from "../../sync/freshness.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { type Issue, looksOutside } from "../../types.ts";
import { inAdvance } from "../../util/in-advance.ts";
import { type Outcome, type Refusal, refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";
import { refuseAbsent } from "../lookup/issue-lookup.ts";
import { titleOf } from "../replies/issue-text.ts";
import { type CleanIssue, cleanIssue } from "../replies/show-grant.ts";
import { pauseOf, refusePaused } from "../replies/steering.ts";
import { GrantChecks } from "./grant-checks.ts";
import { originOf, whileGranting } from "./new-claim.ts";
import type { NextRequest } from "./next-request.ts";
import { noReadyIssue } from "./no-ready-issue.ts";
import { bestWithRoom, pickWithRoom } from "./with-room.ts";

/** Grants the best ready issue, from a mirror that is as fresh as the source allows in the time given. */
export async function grantNext(
  request: NextRequest,
  context: Context,
): Promise<Outcome<{ claim: Claim; clean: CleanIssue; warning?: string }>> {
  const { queue, directory, caller } = context;
  const refusal =
    context.keys.refuseLapsed(caller) ??
    refusePaused("no_ready_issue", context) ??
    context.claims.refuseOverLimit(request.agentId);
  if (refusal) return refusal;
  const checks = new GrantChecks(context);
  const incomplete = (): Refusal | undefined => (request.repo ? undefined : directory.incomplete(caller.scopes));
  // The best issue may be in a repo that is about to arrive.
  if (incomplete()) await checks.spend(directory.awaitAll(caller.scopes, CHECK_WAIT_MS));
  const lookingOut = request.repo ? undefined : context.lookout.attend();
  if (lookingOut) await checks.spend(lookingOut);
  for (let lookedFurther = false, isVetted = false; ; ) {
    const paused = refusePaused("no_ready_issue", context);
    if (paused) return paused;
    const [best, entry = best] = bestWithRoom(request, context);
    const check = entry ? checks.before(entry) : request.repo && checks.whileIdle(request.repo);
    if (check) {
      await check;
      isVetted = false;
    } else if (request.filter.insidersOnly && !isVetted) {
      await vetAuthors(request, 1, context);
      isVetted = true;
    } else if (request.signal?.aborted) {
      return noReadyIssue(request, checks.repos, context);
    } else if (entry) {
      const wait = refuseUntilFree(entry, request, context);
      if (wait) return wait;
      const aheadOf = entry === best ? undefined : best?.key;
      const grant = (): Promise<Granted> => queue.reserve(entry, () => tryGrant(entry, aheadOf, request, context));
      const clean = inAdvance(() => cleanIssue(entry.issue));
      const granted = await whileGranting(entry.repoId, entry.key, context, grant);
      if (!isFinal(granted)) continue;
      if (!granted.ok) return granted;
      const warning = incomplete() && "Some repos have not loaded yet.";
      return { ok: true, claim: granted.claim, clean: clean(), warning };
    } else if (request.repo || lookedFurther) {
      return incomplete() ?? noReadyIssue(request, checks.repos, context);
    } else {
      lookedFurther = true;
      isVetted = false;
      if (incomplete()?.reason === "syncing") await directory.awaitAll(caller.scopes, LOAD_WAIT_MS - CHECK_WAIT_MS);
      await Promise.all([context.project.ensure(), ...checks.lookFurther()]);
    }
  }
}

function refuseUntilFree({ repoId, issue }: Entry, { waitFor }: NextRequest, { queue }: Context): Refusal | undefined {
  if (!waitFor?.size || !issue.files) return undefined;
  const holder = queue.paths.footprints.holdersOf(repoId, issue.files).find((number) => waitFor.has(number));
  if (holder === undefined) return undefined;
  const message = `#${issue.number} is next, and waits for #${holder}, which has some of its files in use.`;
  return refuse("no_ready_issue", message, { waiting_for: holder });
}

/** A private member looks like a stranger, so this asks about those who come before the first `wanted` plain insiders. */
export function vetAuthors({ agentId, filter, skip }: NextRequest, wanted: number, context: Context): Promise<void> {
  function* upToInsiders(everybodys: View): Generator<Entry> {
    let found = 0;
    for (const entry of everybodys.inGrantOrder(agentId, skip)) {
      yield entry;
      if (!looksOutside(entry.issue) && ++found === wanted) return;
    }
  }
  function* ahead(): Generator<[MirrorRepo, Issue]> {
    for (const { repo, issue } of pickWithRoom({ ...filter, insidersOnly: undefined }, context, upToInsiders))
      if (looksOutside(issue)) yield [repo, issue];
  }
  return context.authors.vetAll(ahead());
}

/** False if the issue was taken, finished, closed or held, or granting was paused, while this call waited for its mutex. */
function isFinal(granted: Granted): boolean {
  return granted.ok ? !granted.alreadyYours : ["claim_limit", "unauthorized"].includes(granted.reason);
}

function tryGrant(
  { key, repo, issue }: Entry,
  aheadOf: string | undefined,
  request: NextRequest,
  context: Context,
): Promise<Granted> {
  const { store, editor, keys, caller } = context;
  const isStillOffered = (): boolean =>
    repo.issues.has(issue.number) &&
    !store.state.has(doneMarks, key) &&
    !editor.closing.isBusy(key) &&
    !store.state.has(holdsTable, key) &&
    !pauseOf(context);
  const { origin, by } = originOf(request.requestId, repo.id, key, context, aheadOf);
  return context.claims.grant({
    agentId: request.agentId,
    origin,
    by,
    repo,
    issue: { number: issue.number, title: titleOf(issue) },
    objection: () =>
      keys.refuseLapsed(caller) ?? (isStillOffered() ? undefined : refuseAbsent(repo, issue.number, undefined)),
  });
}
