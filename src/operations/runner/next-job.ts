import * as z from "zod";
import { inTurn } from "../../queue/paths/detour.ts";
import { sizeOf } from "../../queue/size.ts";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import type { Reply } from "../../util/refusal.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { vetAuthors } from "../core/granting.ts";
import type { NextRequest } from "../core/next-request.ts";
import { type Narrowing, nextInput, requestOf, takeNext } from "../core/take-issues.ts";
import { passedOver, pickWithRoom } from "../core/with-room.ts";
import { flag, issueNumber, LIMITS, wholeNumber } from "../input/fields.ts";
import { titleOf } from "../replies/issue-text.ts";
import { pauseNotice } from "../replies/steering.ts";
import { warningsOf } from "../replies/warnings.ts";

const LISTED = 50;
const issueNumbers = z.array(issueNumber, `takes up to ${LIMITS.list} issue numbers`).max(LIMITS.list).optional();

export const nextJob = defineOperation({
  name: "next_job",
  description:
    "For a runner: next_issue, but only among issues by insiders or with REQUIRE_LABEL. dry_run lists them in order and claims nothing.",
  effect: "writes",
  command: { words: ["repo"] },
  audit: false,
  route: { method: "POST", path: "/api/jobs/next" },
  input: nextInput.extend({
    allow_untrusted: flag.describe("Strangers' issues too"),
    dry_run: flag,
    limit: wholeNumber(1, LIMITS.list).optional().describe(`How many dry_run lists. Default ${LISTED}`),
    skip: issueNumbers.describe("Issue numbers to pass over"),
    wait_for: issueNumbers.describe(
      "Grant nothing while the next issue declares a path of one of these issues' claims",
    ),
  }),
  async handler({ allow_untrusted, dry_run, limit = LISTED, skip, wait_for, ...input }, context) {
    // With REQUIRE_LABEL, no issue is ready until someone who may label it has vouched for it.
    const takesAll = allow_untrusted || context.settings.REQUIRE_LABEL !== undefined;
    const narrowing: Narrowing = {
      skip: new Set(skip),
      waitFor: new Set(wait_for),
      insidersOnly: takesAll ? undefined : true,
    };
    if (!dry_run) return takeNext(input, context, narrowing);
    const asked = await requestOf(input, context, narrowing);
    return asked.ok ? listJobs(asked.request, limit, context) : asked;
  },
});

async function listJobs(request: NextRequest, limit: number, context: Context): Promise<Reply> {
  const { queue, freshness, directory, caller } = context;
  const { agentId, repo, filter, skip } = request;
  const incomplete = repo ? undefined : await directory.awaitAll(caller.scopes, LOAD_WAIT_MS);
  if (repo) await freshness.ensure(repo);
  if (filter.insidersOnly) await vetAuthors(request, limit, context);
  const first = pickWithRoom(filter, context, (view) =>
    inTurn(() => view.inGrantOrder(agentId, skip), queue.paths.footprints, agentId).take(limit),
  );
  const issues = [...first].map((entry) => ({
    issue: `${entry.repo.name}#${entry.number}`,
    issue_number: entry.number,
    title: titleOf(entry.issue),
    priority: entry.priority,
    size: sizeOf(entry.issue),
    pinned: entry.isPinned,
  }));
  const { skipped, limited } = passedOver(request, context);
  const warnings = warningsOf(pauseNotice(context), limited, incomplete?.message, repo && freshness.warning(repo));
  return { ok: true, issues, skipped, warnings };
}
