import * as z from "zod";
import { hasRole, mayChange } from "../../access/caller.ts";
import { pullsOf } from "../../claims/claim.ts";
import { isOpen } from "../../claims/pull.ts";
import { alreadyClaimed } from "../../claims/refusals.ts";
import { ended } from "../../claims/status-table.ts";
import type { Once } from "../../sources/issue-writer.ts";
import type { Refusal, Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { askerOf } from "../catalogue/auditing.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { agentId, claimId, flag, LIMITS, oneOf, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { refuseAbsent } from "../lookup/issue-lookup.ts";
import { nameOfKey } from "../replies/names.ts";
import { refuseUnmet, refuseUnmetNow } from "./close-gate.ts";
import type { Located } from "./common.ts";
import { locate, oneIssue, requestId, showWritten, writeOnce } from "./common.ts";
import { refuseOthersWork } from "./guards.ts";

const REASONS = [
  "completed",
  "duplicate",
  "out_of_scope",
  "superseded",
  "wontfix",
  "blocked",
  "cannot_reproduce",
  "obsolete",
] as const;
export type CloseReason = (typeof REASONS)[number];

const paragraph = text(10_000).optional();
const closeInput = z.object({
  ...oneIssue,
  reason: oneOf(REASONS).default("completed"),
  summary: paragraph.describe("Required when completed"),
  method: paragraph,
  notes: paragraph,
  follow_ups: text(10_000).optional().meta({ lineList: true }),
  findings: text(10_000).optional().meta({ lineList: true }),
  reference: text(LIMITS.url).optional().describe("The duplicate, successor or blocker"),
  agent_id: agentId.optional(),
  claim_id: claimId.optional(),
  force: flag,
  request_id: requestId,
});

export interface Closer {
  agent_id?: string;
  claim_id?: string;
  force?: boolean;
}

export const closeIssue = defineOperation({
  name: "close_issue",
  toolset: "backlog",
  description:
    "Closes an issue as completed, or dismisses it, with one comment, and ends your claim on it. Refused while another agent or an open PR has it, unless forced.",
  effect: "ends",
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/close" },
  command: { words: ["issue"] },
  input: closeInput,
  async handler(input, context) {
    if (input.reason === "completed" && input.summary === undefined)
      return invalid("summary", "is required to close an issue as completed.");
    const found = await locate(input, context);
    if (!found.ok) return found;
    const objection = (earlier?: Once): Refusal | undefined => {
      if (found.repo.issues.has(found.number)) return refuseToClose(found, input, context);
      return earlier
        ? undefined
        : refuseAbsent(found.repo, found.number, context.mirror.absence(found.repo, found.number));
    };
    const write = async (once: Once): Promise<Reply> => {
      const comment = (): Promise<unknown> =>
        context.source.writer.addComment(found.repo, found.number, closingComment(input), once);
      // Another agent may have taken it while the write was being noted.
      return objection(once) ?? close(found, input.reason, input, context, comment);
    };
    return writeOnce("close_issue", input, context, { objection, write });
  },
});

export function refuseToClose(
  { key, repo: home, number }: Located,
  { agent_id, claim_id, force }: Closer,
  context: Context,
): Refusal | undefined {
  const { store, queue, caller } = context;
  const held = store.state.claimOn(key);
  if (claim_id !== undefined && claim_id !== held?.claim_id)
    return refuse("claim_ended", `That claim does not hold ${home.name}#${number}. Stop work on it.`);
  const isOthers = held && !(mayChange(caller, held) && (claim_id !== undefined || held.agent_id === agent_id));
  if (isOthers && !force) return alreadyClaimed(held);
  if (isOthers && !hasRole(caller, "admin"))
    return refuse("forbidden", "Closing another agent's issue needs a key with the role admin.");
  const elsewhere = held ? undefined : refuseOthersWork({ repo: home, number }, context);
  if (elsewhere) return elsewhere;
  const pulls = (queue.graph.get(key)?.pulls ?? [])
    .filter(({ isLoose }) => !isLoose)
    .map((pull) => nameOfKey(pull.key, context));
  const own = held && pullsOf(held).find(isOpen);
  if (force || (pulls.length === 0 && !own)) return undefined;
  return refuse(
    "has_open_pr",
    `An open pull request (${pulls[0] ?? own?.url}) will close it. Wait for the merge, or add force: true.`,
  );
}

/** Closes the issue, which is granted to nobody meanwhile, and ends the claim on it in the caller's name. */
export function close(
  found: Located,
  reason: CloseReason,
  closer: Closer,
  context: Context,
  first?: () => Promise<unknown>,
): Promise<Reply> {
  const { repo: home, number, key } = found;
  const { editor, claims, queue, keys, caller } = context;
  const state_reason = reason === "completed" || reason === "duplicate" ? reason : "not_planned";
  const isGated = context.settings.CLOSE_GATE && reason === "completed" && !closer.force;
  const endClaim = (): Promise<unknown> =>
    claims.withIssue(
      key,
      async (held) =>
        held &&
        !home.issues.has(number) &&
        claims.save(ended(held, "closed", "caller", claims.timestamp(), `Closed as ${reason}.`), askerOf(context).by),
    );

  async function run(): Promise<Reply> {
    // A grant that was under way has been stored by now, and no other can begin.
    const refusal = await claims.withIssue(key, async () =>
      home.issues.has(number) ? refuseToClose(found, closer, context) : undefined,
    );
    const objection =
      refusal ?? (isGated ? await refuseUnmetNow(found, context) : undefined) ?? keys.refuseLapsed(caller);
    if (objection) return objection;
    await first?.();
    let unmet: Refusal | undefined;
    const read = await editor.edit(
      home,
      number,
      (issue) => {
        // The comment may have waited its turn for long.
        unmet = isGated ? refuseUnmet(issue) : undefined;
        return issue.state === "open" && !unmet ? { state: "closed", state_reason } : undefined;
      },
      endClaim,
    );
    if (unmet) return unmet;
    return read.kind === "issue" ? showWritten(home, read.issue, context) : refuseAbsent(home, number, read);
  }
  return editor.closing.run(key, () => queue.reserve({ key }, run));
}

function closingComment({
  reason,
  reference,
  summary,
  method,
  notes,
  follow_ups,
  findings,
}: z.infer<typeof closeInput>): string {
  const other = reference?.replace(/^(?=\d+$)/, "#");
  // GitHub knows this wording, and marks the issue by it.
  const pointer = other && (reason === "duplicate" ? `Duplicate of ${other}` : `See ${other}.`);
  const sections = Object.entries({ Method: method, Notes: notes, "Follow-ups": follow_ups, Findings: findings });
  const parts = [
    `Closed as ${reason.replaceAll("_", " ")}.`,
    pointer,
    summary,
    ...sections.map(([heading, body]) => body && `### ${heading}\n\n${body}`),
  ];
  return parts.filter(Boolean).join("\n\n");
}
