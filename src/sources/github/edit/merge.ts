import * as z from "zod";
import type { CodeWriter, MergeRefusal } from "../../issue-writer.ts";
import { cachedRead } from "../api/cached-reads.ts";
import { type Answer, dataOf } from "../api/client.ts";
import { repoPath } from "../paths.ts";
import { addressIn, type Writer } from "../writer.ts";

const allowed = z.boolean().nullish();
/** A merge commit comes first, since it keeps the branch's own commits. Some tokens are not told what is allowed. */
const methodsPayload = z
  .object({ allow_merge_commit: allowed, allow_squash_merge: allowed, allow_rebase_merge: allowed })
  .transform((repo) =>
    Object.entries({ merge: repo.allow_merge_commit, squash: repo.allow_squash_merge, rebase: repo.allow_rebase_merge })
      .filter(([, isAllowed]) => isAllowed !== false)
      .map(([method]) => method),
  );

const REFUSALS = [403, 404, 405, 409, 422];
/** A branch's own rules may forbid a method that the repo allows. */
const WRONG_METHOD = /merge commits|(squash|rebase) merges|merge method|linear history/i;
const HEAD_MOVED = /head (branch was modified|sha is out of date)/i;
const PASSING = /base branch was modified|try .*again|already in progress|not mergeable/i;

export function createPullMerger(writer: Writer): CodeWriter["mergePull"] {
  const readMethods = cachedRead(writer.client, methodsPayload);
  return async (repo, number, sha, wanted) => {
    const [methods = []] = (await readMethods(repoPath(repo.name))) ?? [];
    let refusal: MergeRefusal = { waiting_for: "rules", message: "The repo allows no way to merge." };
    for (const merge_method of methods) {
      const address = addressIn(writer, { id: repo.id, name: repo.name }, `/pulls/${number}/merge`);
      const answer = await writer.client.write("PUT", address, { sha, merge_method }, { wanted });
      if (!REFUSALS.includes(answer.status)) {
        dataOf(answer, z.object({ merged: z.literal(true) }));
        return undefined;
      }
      refusal = refusalIn(answer);
      if (!WRONG_METHOD.test(answer.message ?? "")) break;
    }
    return refusal;
  };
}

function refusalIn({ status, message: said = "" }: Answer): MergeRefusal {
  const message = `GitHub refused the merge with ${status}: ${said}`;
  if (status === 409 || HEAD_MOVED.test(said)) return { waiting_for: "head_moved", message, isPassing: true };
  return PASSING.test(said) ? { waiting_for: "checks", message, isPassing: true } : { waiting_for: "rules", message };
}
