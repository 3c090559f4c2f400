import * as z from "zod";
import { attemptsTable } from "../../lifecycle/attempts.ts";
import { splitIssueKey } from "../../types.ts";
import type { Reply } from "../../util/refusal.ts";
import { locate } from "../backlog/common.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { issueNumber, repo } from "../input/fields.ts";
import { becauseOf } from "../replies/because.ts";

export const unparkIssue = defineOperation({
  name: "unpark_issue",
  toolset: "admin",
  description: "Offers a parked issue again, and resets its count of attempts. With no issue_number, all in the repo.",
  effect: "writes",
  role: "admin",
  command: { name: "unpark", words: ["issue"] },
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/unpark" },
  input: z.object({ repo, issue_number: issueNumber.optional() }),
  async handler({ repo: name, issue_number }, context) {
    if (issue_number === undefined) return unparkAll(name, context);
    const found = await locate({ repo: name, issue_number }, context);
    if (!found.ok) return found;
    await context.attempts.unpark([found.key]);
    const entry = context.queue.entry(found.key);
    return {
      ok: true,
      repo: found.repo.name,
      issue_number,
      ready: entry?.standing === "ready",
      not_ready: entry?.notReady,
      because: entry && becauseOf(entry, context),
    };
  },
});

export const unparkRepo = defineOperation({
  name: "unpark_repo",
  description: "Offers all of a repo's parked issues again, to every agent, and resets all its counts of attempts.",
  effect: "writes",
  role: "admin",
  command: { words: ["repo"] },
  route: { method: "POST", path: "/api/repos/:owner/:repo/unpark" },
  input: z.object({ repo }),
  handler: ({ repo: name }, context) => unparkAll(name, context),
});

async function unparkAll(name: string, { directory, attempts, store, queue, caller }: Context): Promise<Reply> {
  const named = await directory.resolve(name, caller.scopes);
  if (!named.ok) return named;
  const keys = store.state.keys(attemptsTable).filter((key) => splitIssueKey(key).repoId === named.repo.id);
  const parked = keys.map((key) => queue.entry(key)?.parking).filter((parking) => parking?.because ?? parking?.barred);
  await attempts.unpark(keys);
  return { ok: true, repo: named.repo.name, unparked: parked.length };
}
