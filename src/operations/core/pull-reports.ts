import {
  beganAt,
  type Claim,
  type ClaimStatus,
  hasEnded,
  keyOf,
  pullsOf,
  withPulls,
  workStatus,
} from "../../claims/claim.ts";
import type { StatusUpdate } from "../../claims/claim-manager.ts";
import type { Pull } from "../../claims/pull.ts";
import { allowedStatuses } from "../../claims/status-table.ts";
import { CLOSES_OTHERS, ONLY_A_PART } from "../../lifecycle/completion.ts";
import { resumedBy } from "../../lifecycle/connection.ts";
import { mergedWork } from "../../lifecycle/progress.ts";
import { wasReopenedSince, watershedOf } from "../../lifecycle/reopening.ts";
import { objectionToMerged, withReport } from "../../lifecycle/reports.ts";
import { predatesClaim } from "../../lifecycle/turn.ts";
import type { BranchPull } from "../../sources/issue-writer.ts";
import { SourceError } from "../../sources/source-error.ts";
import { type Findings, gatherFindings, mayChange, withFindings } from "../../sync/pull-facts.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { inertText } from "../../text/inert-text.ts";
import type { Repo } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { isLoopback } from "../../util/loopback.ts";
import { parseIssueReference } from "../../util/references.ts";
import type { Outcome } from "../../util/refusal.ts";
import { inScopes } from "../../util/repo-scope.ts";
import type { Context } from "../catalogue/operation.ts";

type Amend = NonNullable<StatusUpdate["amend"]>;

const UNFOLLOWED =
  "The daemon cannot follow that pr_url, so report pr_merged and closed yourself, and send heartbeats.";

/** The pull request that a `pr_url` names. It is followed only in a served repo, and the address itself is never fetched. */
export function pullNamed(prUrl: string, claim: Claim, { source, mirror, queue, caller }: Context): Pull {
  const url = URL.parse(prUrl) ?? (prUrl.includes("/pull") ? URL.parse(`https://${prUrl}`) : null);
  const reference =
    source.remote && (url ? /\/pulls?\/\d/.test(url.pathname) : prUrl.includes("#"))
      ? parseIssueReference(prUrl)
      : undefined;
  const repo =
    reference &&
    (reference.repo === undefined ? mirror.repos.get(claim.internal.repo_id) : mirror.named(reference.repo));
  const ownHosts = [source.identity, queue.entry(keyOf(claim))?.issue.url ?? ""]
    .flatMap((own) => URL.parse(own) ?? [])
    .map(siteOf);
  if (!repo || !inScopes(caller.scopes, repo.name) || (url && !ownHosts.includes(siteOf(url))))
    return { url: prUrl, state: "unseen", stance: "mentioned", is_foreign: reference && true };
  const at = { repo_id: repo.id, number: reference.number };
  return { url: prUrl, at, state: "open", stance: "mentioned", is_unread: true };
}

/** One that was just opened or listed, before any read has shown more of it. */
export function pullIn(repo: Repo, { url, number }: BranchPull): Pull {
  return { url, at: { repo_id: repo.id, number }, state: "open", stance: "mentioned" };
}

function siteOf({ hostname }: URL): string {
  return isLoopback(hostname) ? "localhost" : hostname.replace(/^(api|www)\./, "");
}

/** A title becomes a commit's subject. The issue's own is somebody else's text, even where an agent repeats it. */
export function pullTitle(given: string | undefined, { issue_title, issue_number }: Claim): string {
  const inert = inertText(issue_title);
  return given?.replaceAll(issue_title, () => inert) ?? (inert.trim() || `Issue ${issue_number}`);
}

/** What a report changes in its claim besides the status. `findings` are those of a check of the report. */
export function amendFor(named: Pull | undefined, { caller, connections }: Context, findings?: Findings): Amend {
  return (held, status) => {
    const claim = withReport(resumedBy(held, caller, connections.presenceOf(held)), status, named);
    // Otherwise it is for the tracker to take them in, and to draw the consequences.
    const isLastWord = findings && status === "closed";
    return isLastWord ? withPulls(claim, withFindings(pullsOf(claim), findings, beganAt(claim))) : claim;
  };
}

/** Holds a report against the pull requests as they are now. If they cannot be read, it is taken at its word. */
export async function checkReport(
  claim: Claim,
  { status, pr_url, force }: { status: ClaimStatus; pr_url?: string; force?: boolean },
  context: Context,
): Promise<Outcome<{ amend: Amend; warning?: string }>> {
  const url = pr_url ?? claim.pr_url;
  const work = workStatus(claim);
  const isNew = url !== claim.pr_url || (status === "pr_submitted" && work !== status);
  const named = url !== undefined && isNew ? pullNamed(url, claim, context) : undefined;
  const unchecked = {
    ok: true as const,
    amend: amendFor(named, context),
    warning: named && !named.at ? UNFOLLOWED : undefined,
  };
  const saysMerged = !force && work === "pr_submitted" && (status === "closed" || status === "pr_merged");
  const pulls = saysMerged ? pullsOf(withReport(claim, status, named)) : named ? [named] : [];
  if (!pulls.some(mayChange) || hasEnded(claim) || !allowedStatuses(claim).includes(status)) return unchecked;

  const reading = gatherFindings(keyOf(claim), pulls, context, {});
  const findings = await within(context.clock, SOURCE_WAIT_MS, reading);
  if (!findings || findings instanceof SourceError) {
    const why = findings?.message ?? "No answer came in time.";
    return { ...unchecked, warning: `The pull request could not be checked. ${why}` };
  }
  const now = withFindings(pulls, findings, beganAt(claim));
  const objection = saysMerged ? objectionToMerged(now) : undefined;
  if (objection) return objection;
  // The claim then ends as it would have at the next poll, which is what the report is answered with.
  if (saysMerged && wasReopenedSince(findings.changes, watershedOf(mergedWork(now), claim)))
    await context.pulls.apply(keyOf(claim), findings);
  const latest = named && now.at(-1);
  const isFollowed = latest?.at && latest.state !== "unseen";
  const amend = amendFor(isFollowed ? named && { ...named, is_unread: undefined } : latest, context, findings);
  return { ok: true, amend, warning: latest && warningAbout(latest) };
}

function warningAbout(pull: Pull): string | undefined {
  if (predatesClaim(pull))
    return "That pull request was merged before this claim began, so the daemon does not follow it. If it did the work, call release_issue with outcome already_done.";
  if (pull.state === "closed") return "That pull request was closed without merging.";
  const fault = pull.says === "part" ? ONLY_A_PART : pull.says === "others" ? CLOSES_OTHERS : undefined;
  if (fault) return `That pull request ${fault}, so its merge will not close yours.`;
  return pull.state === "unseen" ? UNFOLLOWED : undefined;
}
