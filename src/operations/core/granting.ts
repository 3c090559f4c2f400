import type { Claim } from "../../claims/claim.ts";
import type { Granted, GrantRequest } from "../../claims/claim-manager.ts";
import { doneMarks } from "../../lifecycle/done-marks.ts";
import type { Entry, Filter } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { holdsTable } from "../../queue/steering.ts";
import type { View } from "../../queue/view.ts";
import { draftHint } from "../../sources/draft-hint.ts";
import { CHECK_WAIT_MS } from "../../sync/freshness.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { type Issue, looksOutside } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { inAdvance } from "../../util/in-advance.ts";
import { type Outcome, type Refusal, refuse } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import type { Context } from "../catalogue/operation.ts";
import { refuseAbsent } from "../lookup/issue-lookup.ts";
import { strandedClaims } from "../replies/fleet-problems.ts";
import { titleOf } from "../replies/issue-text.ts";
import { type CleanIssue, cleanIssue } from "../replies/show-grant.ts";
import { pauseOf, refusePaused } from "../replies/steering.ts";
import { whyUnserved } from "../replies/unserved.ts";
import { warningsOf } from "../replies/warnings.ts";
import { bestWithRoom, passedOver, pickWithRoom } from "./with-room.ts";

/** With no candidate anywhere, this many of the repos that were checked longest ago are asked what changed. */
const REPOS_CHECKED_WHEN_EMPTY = 3;
/** All of a caller's waiting before a grant. It is longer than any one wait, so a slow load leaves time for a check. */
const GRANT_WAIT_MS = 2_800;

export interface NextRequest {
  agentId: string;
  requestId?: string;
  /** Undefined for all repos. */
  repo?: MirrorRepo;
  filter: Filter;
  /** The numbers of issues that are not wanted. */
  skip?: ReadonlySet<number>;
  /** The numbers of issues whose claims are to end first, if the issue that is next declares one of their paths. */
  waitFor?: ReadonlySet<number>;
  /** Aborted once a waiting caller has gone. */
  signal?: AbortSignal;
}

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
  const checks = new Checks(context);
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
      await Promise.all([
        context.project.ensure(),
        ...checkedLongestAgo(context).map((oldest) => checks.whileIdle(oldest)),
      ]);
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

/** From this very call, the issue counts towards its repo's limits and its declared paths are in use. */
export function whileGranting<T>(
  repoId: string,
  key: string,
  { limits, queue }: Context,
  grant: () => Promise<T>,
): Promise<T> {
  const declaresPaths = queue.entry(key)?.issue.files !== undefined;
  return limits.whileGranting(repoId, key, declaresPaths ? () => queue.paths.whileGranting(key, grant) : grant);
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

/** One caller's freshness checks: each repo once, within `GRANT_WAIT_MS` in all. */
class Checks {
  readonly repos = new Set<MirrorRepo>();
  private cards?: Set<string>;
  private waitedMs = 0;
  /** The key of the issue for which the last wait was. */
  private candidate?: string;

  constructor(private readonly context: Context) {}

  /** A candidate that its check has ruled out may not be the only one, so the next is read too. */
  before({ key, repo, issue }: Entry): Promise<unknown> | undefined {
    const { freshness, queue } = this.context;
    const last = this.candidate === undefined ? undefined : queue.entry(this.candidate);
    const wasRuledOut = this.candidate !== undefined && this.candidate !== key && (!last || last.notReady);
    const check =
      this.once(repo, issue.number) ?? (wasRuledOut ? this.wait(freshness.vetInTurn(repo, issue.number)) : undefined);
    this.candidate = check && key;
    return check ?? this.ofCard(key, repo, issue.number);
  }

  private ofCard(key: string, repo: MirrorRepo, number: number): Promise<unknown> | undefined {
    if (!repo.cards.has(number) || this.cards?.has(key)) return undefined;
    this.cards ??= new Set();
    this.cards.add(key);
    return this.wait(this.context.project.vet(repo, number));
  }

  whileIdle(repo: MirrorRepo): Promise<unknown> | undefined {
    if (!this.repos.has(repo) && !this.context.freshness.admitsIdleCheck(repo)) this.repos.add(repo);
    return this.once(repo);
  }

  private once(repo: MirrorRepo, candidate?: number): Promise<unknown> | undefined {
    if (this.repos.has(repo)) return undefined;
    this.repos.add(repo);
    return this.wait(this.context.freshness.ensure(repo, candidate));
  }

  private wait(check: Promise<unknown> | undefined): Promise<unknown> | undefined {
    if (!check || this.waitedMs >= GRANT_WAIT_MS) return undefined;
    return this.spend(within(this.context.clock, GRANT_WAIT_MS - this.waitedMs, check));
  }

  async spend(wait: Promise<unknown>): Promise<void> {
    const startedAt = this.context.clock.now();
    await wait;
    this.waitedMs += Math.max(0, this.context.clock.now() - startedAt);
  }
}

function checkedLongestAgo({ directory, freshness, lookout, caller }: Context): MirrorRepo[] {
  const unwatched = directory.visible(caller.scopes).filter((repo) => repo.loaded && !lookout.covers(repo));
  return freshness.longestAgo(unwatched, REPOS_CHECKED_WHEN_EMPTY);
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

/** What a new claim records of its caller, and of its issue as it is now. */
export function originOf(
  requestId: string | undefined,
  repoId: string,
  key: string,
  context: Context,
  aheadOf?: string,
): Pick<GrantRequest, "origin" | "by"> {
  const { caller, settings, queue, source } = context;
  const entry = queue.entry(key);
  const origin = {
    repo_id: repoId,
    request_id: requestId,
    key: caller.key,
    connection: caller.link && caller.connection,
    link: caller.link,
    // A label that another daemon put there is not ours to take off.
    label: entry?.notReady === "claimed_elsewhere" ? undefined : settings.CLAIM_LABEL,
    issue_version: entry?.issue.updated_at,
    was_reopened: entry?.issue.state_reason === "reopened" || undefined,
    obstacles: entry?.notReady && queue.obstaclesOf(key),
    ahead_of: aheadOf,
    skew_ms: source.skewMs() || undefined,
  };
  return { origin, by: askerOf(context).by };
}

function noReadyIssue({ agentId, repo, filter }: NextRequest, checked: Set<MirrorRepo>, context: Context): Refusal {
  const where = repo ? ` in ${repo.name}` : "";
  const { length } = strandedClaims(context).filter(({ internal }) => !repo || internal.repo_id === repo.id);
  const stranded =
    length > 0 ? ` Stale or abandoned claims hold ${length}, and nothing will release them: see system_health.` : "";
  const { drafts } = context.source.status();
  const unnumbered = drafts ? ` ${draftHint(drafts)}` : "";
  const { skipped, limited } = passedOver({ agentId, filter }, context);
  const advice = limited
    ? `${limited} Finish what you hold, or try again with wait_seconds.`
    : "Try again with wait_seconds, or with fewer filters.";
  const [cause, ...otherCauses] = warningsOf(...whyUnserved(context, repo)) ?? [];
  const hasIssues = (): boolean =>
    (repo ? [repo] : context.directory.visible(context.caller.scopes)).some(({ issues }) => issues.size > 0);
  const why = cause === undefined ? advice : hasIssues() ? `${advice} Also: ${cause}` : cause;
  const message = `No issue is ready${where}. ${why}${stranded}${unnumbered}`;
  return refuse("no_ready_issue", message, {
    skipped,
    warnings: warningsOf(...[...checked].map((each) => context.freshness.warning(each)), ...otherCauses),
  });
}
