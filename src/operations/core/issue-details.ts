import * as z from "zod";
import { wantsSmallReplies } from "../../access/caller.ts";
import { type Claim, toRecord } from "../../claims/claim.ts";
import { withAccess } from "../../queue/authors.ts";
import { sizeOf } from "../../queue/size.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { withDeclared } from "../../text/declared-paths.ts";
import { issueKey } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { jsonBytes } from "../../util/json.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { cursor, issueNumber, LIMITS, repo, text } from "../input/fields.ts";
import { lookUpIssue } from "../lookup/issue-lookup.ts";
import { fitting, sectionOf, showCommits, showRelated } from "../replies/issue-parts.ts";
import { labelsOf, readable, titleOf } from "../replies/issue-text.ts";
import { decodeCursor, encodeCursor, MAX_MCP_REPLY_BYTES } from "../replies/paging.ts";
import { showRelations } from "../replies/relations.ts";
import { threadPage, threadPlaceSchema } from "../replies/thread-page.ts";
import { warningsOf } from "../replies/warnings.ts";

const FULL_REPLY_BYTES = 1_000_000;
/** For the cursor, and the fields that wrap the issue. */
const ENVELOPE_BYTES = 300;
const FILES_BYTES = 4_000;

export const getIssueDetails = defineOperation({
  name: "get_issue_details",
  toolset: "core",
  description: "Reads an issue's whole body, comments and blockers. Pass next_cursor as cursor for the rest.",
  effect: "reads",
  command: { name: "show", words: ["issue"] },
  route: { method: "GET", path: "/api/issues/:owner/:repo/:number" },
  input: z.object({
    repo,
    issue_number: issueNumber,
    section: text(LIMITS.name).optional().meta({ description: "Only the text under this heading", toolset: "backlog" }),
    cursor,
  }),
  async handler(input, context) {
    const { directory, source, store, freshness, clock, caller } = context;
    const from = decodeCursor(threadPlaceSchema, input.cursor);
    if (!from.ok) return from;
    const named = await directory.resolve(input.repo, caller.scopes);
    if (!named.ok) return named;
    const reading =
      input.section !== undefined
        ? []
        : within(clock, SOURCE_WAIT_MS, source.readComments(named.repo, input.issue_number)).catch(messageOf);
    const found = await lookUpIssue(named.repo, input.issue_number, context);
    if (!found.ok) return found;
    await context.authors.vet(named.repo, found.issue);
    const comments = (await reading) ?? "no answer came in time.";
    const { issue } = found;
    const claim = store.state.claimOn(issueKey(named.repo.id, issue.number));
    const entry = context.queue.entry(issueKey(named.repo.id, issue.number));
    const { body, ...trust } = readable(withAccess(named.repo.authors, issue));
    const part = input.section === undefined ? undefined : sectionOf(body, input.section);
    if (part && !part.ok) return part;
    const facts = {
      repo: named.repo.name,
      issue_number: issue.number,
      title: titleOf(issue),
      state: issue.state,
      labels: labelsOf(issue),
      assignees: issue.assignees,
      milestone: issue.milestone,
      author: issue.author,
      author_association: issue.author_association,
      url: issue.url,
      ...trust,
      type: issue.type,
      size: sizeOf(issue),
      ...showFiles(withDeclared(issue).files),
      ...(entry && showRelations(entry, context)),
      ...showRelated(named.repo, issue, context),
      ...showCommits(issue),
      claim: claim && holderOf(claim),
      section: part?.section,
    };
    const warnings = warningsOf(
      typeof comments === "string" && `The comments could not be read: ${comments}`,
      freshness.warning(named.repo),
    );
    const budget = wantsSmallReplies(caller) ? MAX_MCP_REPLY_BYTES : FULL_REPLY_BYTES;
    const room = budget - jsonBytes([facts, warnings]) - ENVELOPE_BYTES;
    const { next, ...thread } = await threadPage(
      part?.body ?? body,
      typeof comments === "string" ? [] : comments.map((comment) => withAccess(named.repo.authors, comment)),
      from.place ?? [0, 0],
      room,
    );
    return { ok: true, issue: { ...facts, ...thread }, next_cursor: next && encodeCursor(next), warnings };
  },
});

/** As many as leave room for the body, and a count of the others. */
function showFiles(declared: string[] = []): { files?: string[]; more_files?: number } {
  const files = fitting(declared, FILES_BYTES);
  return { files: files.length > 0 ? files : undefined, more_files: declared.length - files.length || undefined };
}

/** Without the `claim_id`, which a reader might take for its own. */
function holderOf(claim: Claim): object {
  const { agent_id, status, claimed_at, last_updated, pr_url, attention, holder_gone } = toRecord(claim);
  return { agent_id, status, claimed_at, last_updated, pr_url, attention, holder_gone };
}
