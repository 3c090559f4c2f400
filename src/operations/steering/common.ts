import type { Caller } from "../../access/caller.ts";
import type { Decision } from "../../queue/steering.ts";
import { issueKey } from "../../types.ts";
import { isoTime } from "../../util/clock.ts";
import type { Outcome, Success } from "../../util/refusal.ts";
import { headFor, type Located } from "../backlog/common.ts";
import type { Context } from "../catalogue/operation.ts";
import { text } from "../input/fields.ts";
import { lookUpIssue, refuseAbsent } from "../lookup/issue-lookup.ts";
import { readinessOf } from "../replies/readiness.ts";

const REASON_CHARS = 200;
const WAYS: Partial<Record<Caller["transport"], string>> = { cli: "the command line", rest: "the board or the API" };

export const reason = text(REASON_CHARS).optional().describe("Agents and other people are told it");

export function decisionOf({ caller, clock }: Context, why: string | undefined): Decision {
  const by = caller.key ?? `an admin (${WAYS[caller.transport] ?? "MCP"})`;
  return { by, since: isoTime(clock.now()), reason: why };
}

/** An open issue. One that the mirror has is taken as it is there, so that steering never waits for the source. */
export async function findOpen(
  { repo: name, issue_number: number }: { repo: string; issue_number: number },
  context: Context,
): Promise<Outcome<Located>> {
  const named = await context.directory.resolve(name, context.caller.scopes);
  if (!named.ok) return named;
  const { repo } = named;
  const read = repo.issues.has(number) ? undefined : await lookUpIssue(repo, number, context);
  if (read?.ok === false) return read;
  const issue = repo.issues.get(number);
  if (!issue) return refuseAbsent(repo, number, context.mirror.absence(repo, number));
  return { ok: true, repo, number, issue, key: issueKey(repo.id, number) };
}

/** An issue as steering has left it. */
export function showSteered({ repo, issue, key }: Located, context: Context): Success {
  const entry = context.queue.entry(key);
  return {
    ...headFor(repo, issue),
    pinned: entry?.isPinned,
    ...(entry && readinessOf(entry, context)),
    claimed_by: context.store.state.claimOn(key)?.agent_id,
  };
}
