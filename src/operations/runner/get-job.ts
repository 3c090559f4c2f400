import * as z from "zod";
import { type Claim, hasEnded, issueName, keyOf } from "../../claims/claim.ts";
import { claimEnded } from "../../claims/refusals.ts";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { withAccess } from "../../queue/authors.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import { visibleText } from "../../text/hidden-text.ts";
import { type IssueComment, isOutsider } from "../../types.ts";
import { within } from "../../util/clock.ts";
import { cutText } from "../../util/cut-text.ts";
import { messageOf } from "../../util/errors.ts";
import { Turn } from "../../util/turn.ts";
import { artifactTexts, textKey } from "../../workflow/records.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { claimId, flag } from "../input/fields.ts";
import { claimById } from "../lookup/claim-lookup.ts";
import { lookUpIssue } from "../lookup/issue-lookup.ts";
import { groomingOf } from "../replies/grooming.ts";
import { ARTIFACTS_SHOWN, artifactsOf, inheritedPhase } from "../replies/inherited-work.ts";
import { readable, titleOf } from "../replies/issue-text.ts";
import { warningsOf } from "../replies/warnings.ts";
import { PATIENCE_MS, repoOf } from "./held-claim.ts";

const COMMENTS_SHOWN = 50;
/** In characters, for the comments and again for the artifacts. One long text leaves room for others. */
const ROOM = { each: 20_000, all: 60_000 };
const CLAIMS_SEARCHED = 50;

interface Part<Item> {
  shown: Item[];
  warning?: string;
}

export const getJob = defineOperation({
  name: "get_job",
  description:
    "For a runner: all that a prompt needs. The whole issue, insiders' comments, earlier attempts and their branch, and artifacts.",
  effect: "reads",
  command: { words: ["claim_id"] },
  route: { method: "GET", path: "/api/claims/:claim_id/job" },
  input: z.object({ claim_id: claimId, allow_untrusted: flag.describe("Strangers' comments too") }),
  async handler({ claim_id, allow_untrusted = false }, context) {
    const found = await claimById(claim_id, context);
    if (!found.ok) return found;
    const { claim } = found;
    if (hasEnded(claim)) return claimEnded(claim);
    const home = await repoOf(claim.internal.repo_id, claim, context);
    if (!home.ok) return home;
    const { repo } = home;
    const [read, comments, branch] = await Promise.all([
      lookUpIssue(repo, claim.issue_number, context),
      commentsOn(repo, claim.issue_number, allow_untrusted, context),
      branchOf(claim, context),
    ]);
    if (!read.ok) return read;
    await context.authors.vet(repo, read.issue);
    const attempts = context.store.state.row(attemptsTable, keyOf(claim))?.latest;
    const artifacts = artifactsFor(claim, context);
    return {
      ok: true,
      issue: issueName({ ...claim, repo: repo.name }),
      repo: repo.name,
      issue_number: claim.issue_number,
      title: titleOf(read.issue),
      url: read.issue.url,
      ...readable(withAccess(repo.authors, read.issue)),
      comments: comments.shown,
      previous_attempts: attempts?.length ? attempts : undefined,
      artifacts: artifacts.shown,
      progress: inheritedPhase(claim, context),
      grooming: groomingOf(keyOf(claim), read.issue, context),
      branch,
      overlaps: context.store.state.overlapsOf(claim),
      warnings: warningsOf(comments.warning, artifacts.warning, context.freshness.warning(repo)),
    };
  },
});

/** The newest that fit, oldest first. Strangers' are left out before that, so they cannot crowd out the others. */
async function commentsOn(
  repo: MirrorRepo,
  number: number,
  withStrangers: boolean,
  context: Context,
): Promise<Part<object>> {
  const { clock, source, authors } = context;
  const all = await within(clock, PATIENCE_MS, source.readComments(repo, number)).catch(messageOf);
  if (!Array.isArray(all))
    return { shown: [], warning: `The comments could not be read: ${all ?? "no answer came in time."}` };
  const newestFirst = all.toReversed();
  await authors.vetAll(newestFirst.map((comment): [MirrorRepo, IssueComment] => [repo, comment]));
  const wanted = newestFirst
    .map((comment) => withAccess(repo.authors, comment))
    .filter((comment) => withStrangers || !isOutsider(comment));
  const shown: object[] = [];
  const turn = new Turn();
  let room = ROOM.all;
  let isCut = wanted.length > COMMENTS_SHOWN;
  for (const comment of wanted.slice(0, COMMENTS_SHOWN)) {
    if (turn.isOver) await turn.next();
    const { body: whole, untrusted } = readable(comment);
    const body = cutText(whole, Math.min(ROOM.each, room));
    room -= body.length;
    isCut ||= body.length < whole.length;
    if (body.trim() !== "") shown.unshift({ author: comment.author, created_at: comment.created_at, body, untrusted });
  }
  return { shown, warning: isCut ? "Old or long comments were cut. get_issue_details has them whole." : undefined };
}

/** The newest that fit, oldest first. */
function artifactsFor(claim: Claim, context: Context): Part<{ name: string; text: string }> {
  const key = keyOf(claim);
  const all = artifactsOf(key, context);
  const shown: { name: string; text: string }[] = [];
  let room = ROOM.all;
  let isCut = all.length > ARTIFACTS_SHOWN;
  for (const artifact of all.slice(-ARTIFACTS_SHOWN).reverse()) {
    const stored = context.store.state.row(artifactTexts, textKey(key, artifact));
    const whole = stored === undefined ? artifact.path && `See the file ${artifact.path}.` : visibleText(stored);
    const text = cutText(whole ?? "", Math.min(ROOM.each, room));
    room -= text.length;
    isCut ||= text.length < (whole?.length ?? 0);
    if (text !== "") shown.unshift({ name: artifact.name, text });
  }
  return { shown, warning: isCut ? "Old or long artifacts were cut." : undefined };
}

/** The branch of a claim that was closed is done with, also when its issue is reopened. */
async function branchOf(claim: Claim, { store }: Context): Promise<string | undefined> {
  if (claim.run?.branch !== undefined || !store.state.has(attemptsTable, keyOf(claim))) return claim.run?.branch;
  const { issue_number: issueNumber, internal } = claim;
  const past = await store.history({ repoId: internal.repo_id, issueNumber, limit: CLAIMS_SEARCHED });
  const last = past.find(({ claim: { status, run } }) => status === "closed" || run?.branch !== undefined)?.claim;
  return last?.status === "released" ? last.run?.branch : undefined;
}
