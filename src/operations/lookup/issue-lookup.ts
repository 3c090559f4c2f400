import type { Absence } from "../../lifecycle/issue-end.ts";
import { withCard } from "../../queue/cards.ts";
import type { Filter } from "../../queue/entry.ts";
import { normalType } from "../../queue/label-rules.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { SourceError } from "../../sources/source-error.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import type { Issue } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { commaItems } from "../../util/comma-list.ts";
import { type Outcome, type Refusal, refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";
import type { IssueFilters } from "../input/fields.ts";

export function filterOf(input: IssueFilters, repo: MirrorRepo | undefined, context: Context): Filter {
  const list = (text: string | undefined): string[] | undefined =>
    text === undefined ? undefined : commaItems(text.toLowerCase());
  return {
    repoId: repo?.id,
    scopes: context.caller.scopes,
    labels: list(input.label),
    milestone: input.milestone?.toLowerCase(),
    types: list(input.type)?.map(normalType),
    excludedTypes: list(input.exclude_type)?.map(normalType),
    maxPriority: input.max_priority,
    maxSize: input.max_size,
  };
}

/** The issue from a fresh mirror, or else read directly. It may be closed. */
export async function lookUpIssue(
  repo: MirrorRepo,
  number: number,
  context: Context,
  { isCandidate = false }: { isCandidate?: boolean } = {},
): Promise<Outcome<{ issue: Issue }>> {
  const { freshness, reader, mirror, clock } = context;
  const startedAt = clock.now();
  if (repo.issues.has(number)) await freshness.ensure(repo, isCandidate ? number : undefined);
  const mirrored = repo.issues.get(number);
  if (mirrored) return { ok: true, issue: mirrored };
  const patience = SOURCE_WAIT_MS - Math.max(0, clock.now() - startedAt);
  const read = await within(clock, Math.max(0, patience), reader.readIssue(repo, number)).catch((error: unknown) => {
    if (error instanceof SourceError) return error;
    throw error;
  });
  if (read instanceof SourceError || !read) {
    const known = mirror.absence(repo, number);
    if (known && known.kind !== "not_found") return refuseAbsent(repo, number, known);
    const why = read?.message ?? "no answer came in time.";
    return refuse("source_unavailable", `${repo.name}#${number} is not in the mirror and cannot be read: ${why}`);
  }
  return read.kind === "issue"
    ? { ok: true, issue: withCard(read.issue, repo.cards.get(number)) }
    : refuseAbsent(repo, number, read);
}

export function refuseAbsent(repo: MirrorRepo, number: number, absence: Absence | undefined): Refusal {
  const name = `${repo.name}#${number}`;
  switch (absence?.kind) {
    case "closed":
      return refuse("issue_closed", `${name} is closed. Call next_issue for an open one.`);
    case "pull_request":
      return refuse("not_an_issue", `${name} is a pull request. Call list_open_issues to see the issues.`);
    case "moved":
      return refuse("issue_not_found", `${name} was moved to ${absence.to}. Use that instead, or call next_issue.`);
    case "deleted":
      return refuse("issue_not_found", `${name} was deleted. Call next_issue for another.`);
    default:
      return refuse("issue_not_found", `There is no ${name}. Call list_open_issues to see the issues.`);
  }
}
