import * as z from "zod";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { sameName } from "../../util/names.ts";
import { parseIssueReference, parseRepo } from "../../util/references.ts";
import type { Outcome } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import type { Context, Operation } from "../catalogue/operation.ts";
import { isPlaceholder } from "../input/forgiving.ts";
import { invalid } from "../input/input.ts";
import { titleOf } from "../replies/issue-text.ts";

const CANDIDATES_SHOWN = 10;
const argumentsSchema = z.looseObject({ issue: z.string().trim().max(256), repo: z.unknown().optional() });

/** Whether `issue` is given as part of a title, which only the mirror can turn into a number. */
export function namesTitle({ input }: Operation, args: unknown): boolean {
  const issue = typeof args === "object" && args !== null && "issue" in args ? args.issue : undefined;
  return (
    typeof issue === "string" &&
    "issue_number" in input.shape &&
    !isPlaceholder(issue, { type: "string" }) &&
    !parseIssueReference(issue.trim())
  );
}

/** The arguments with `issue` as the one open issue whose title holds that text. A whole title beats a part. */
export async function resolveTitle(
  args: unknown,
  { directory, freshness, caller }: Context,
): Promise<Outcome<{ args: object }>> {
  const given = argumentsSchema.safeParse(args).data;
  if (!given) return invalid("issue", "takes owner/repo#42, an issue's URL or a part of its title.");
  const repoName = typeof given.repo === "string" ? parseRepo(given.repo.trim()) : undefined;
  const named =
    repoName === undefined
      ? await directory.awaitAll(caller.scopes, LOAD_WAIT_MS)
      : await directory.resolve(repoName, caller.scopes);
  if (named?.ok === false) return named;
  if (named) await freshness.ensure(named.repo);

  const part = given.issue.toLowerCase();
  const matching = (named ? [named.repo] : directory.visible(caller.scopes)).flatMap((repo) =>
    [...repo.issues.values().filter(({ title }) => title.toLowerCase().includes(part))].map((issue) => ({
      issue: `${repo.name}#${issue.number}`,
      title: titleOf(issue),
    })),
  );
  const exact = matching.filter(({ title }) => sameName(title, part));
  const [first, second] = exact.length === 1 ? exact : matching;
  if (!first)
    return refuse("issue_not_found", "No open issue has that in its title. Give its number, or call search_issues.");
  if (!second) return { ok: true, args: { ...given, issue: first.issue } };
  return refuse("ambiguous_issue", `${matching.length} issues have that in their title. Name one.`, {
    candidates: matching.slice(0, CANDIDATES_SHOWN),
  });
}
