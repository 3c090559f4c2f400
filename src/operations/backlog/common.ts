import * as z from "zod";
import { PRIORITIES } from "../../priorities.ts";
import { withCard } from "../../queue/cards.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { sizeOf } from "../../queue/size.ts";
import type { Issue } from "../../types.ts";
import { issueKey, SIZES } from "../../types.ts";
import { includesName } from "../../util/names.ts";
import { parseIssueReference } from "../../util/references.ts";
import type { Outcome, Reply, Success } from "../../util/refusal.ts";
import type { SingleWrite } from "../../writes/single-writes.ts";
import type { Context } from "../catalogue/operation.ts";
import { issueNumber, LIMITS, oneOf, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { lookUpIssue } from "../lookup/issue-lookup.ts";
import { labelsOf, titleOf } from "../replies/issue-text.ts";
import { hindranceOf } from "../replies/readiness.ts";
import { warningsOf } from "../replies/warnings.ts";

/** GitHub's own limit, less room for a marker. */
export const LONGEST_BODY = 65_000;

export const oneIssue = { repo, issue_number: issueNumber };
export const longText = text(LONGEST_BODY).meta({ verbatim: true });
export const names = z.array(text(50), "takes a list of up to 50 names").max(50).optional();
export const requestId = text(LIMITS.name).optional();
export const issueFields = {
  priority: oneOf(PRIORITIES).optional(),
  type: text(40).optional().describe("bug, feature, docs, chore…"),
  size: oneOf(SIZES).optional(),
  labels: names,
  milestone: text(LIMITS.name).optional(),
};

export interface Located {
  repo: MirrorRepo;
  number: number;
  issue: Issue;
  key: string;
}

/** The issue, open or closed, if the caller may touch it. */
export async function locate(
  input: { repo: string; issue_number: number },
  context: Context,
): Promise<Outcome<Located>> {
  const named = await context.directory.resolve(input.repo, context.caller.scopes);
  if (!named.ok) return named;
  const found = await lookUpIssue(named.repo, input.issue_number, context);
  return found.ok
    ? { ...found, repo: named.repo, number: input.issue_number, key: issueKey(named.repo.id, input.issue_number) }
    : found;
}

/** Another issue, named by its number in the same repo or in full. */
export async function locateOther(
  field: string,
  reference: string,
  home: MirrorRepo,
  context: Context,
): Promise<Outcome<Located>> {
  const other = parseIssueReference(reference);
  if (!other) return invalid(field, "takes an issue's number, owner/repo#42 or its URL.");
  return locate({ repo: other.repo ?? home.name, issue_number: other.number }, context);
}

/** Makes a write that could double happen once, however often it is asked for. */
export function writeOnce(
  operation: string,
  input: Record<string, unknown> & { request_id?: string },
  context: Context,
  steps: Pick<SingleWrite, "objection" | "write">,
): Promise<Reply> {
  const { request_id, force: _, repo: repoName, issue_number, agent_id, ...content } = input;
  const scope = [operation, context.caller.key, agent_id, context.mirror.named(`${repoName}`)?.id, issue_number];
  return context.singleWrites.run({ scope, requestId: request_id, callId: context.id, content, ...steps });
}

/** How the reply to a change of one issue begins. */
export function headFor({ name }: MirrorRepo, issue: Issue): Success {
  return { ok: true, issue: `${name}#${issue.number}`, repo: name, issue_number: issue.number, title: titleOf(issue) };
}

/** An issue as a write has left it. */
export function showWritten(
  repo: MirrorRepo,
  issue: Issue,
  context: Context,
  ...warnings: (string | false | undefined)[]
): Success {
  const entry = context.queue.entry(issueKey(repo.id, issue.number));
  const { number, state, url, milestone } = issue;
  const standing = {
    priority: entry?.priority,
    size: sizeOf(withCard(issue, repo.cards.get(number))),
    ...(entry && hindranceOf(entry, context)),
  };
  return {
    ...headFor(repo, issue),
    state,
    url,
    labels: labelsOf(issue),
    milestone,
    ...standing,
    warnings: warningsOf(...warnings),
  };
}

export function droppedWarning(wanted: string[], got: string[]): string | undefined {
  const dropped = wanted.filter((name) => !includesName(got, name));
  return dropped.length > 0
    ? `GitHub dropped ${dropped.join(", ")}. The token, or that assignee, lacks push access.`
    : undefined;
}
