import * as z from "zod";
import { inBatches } from "../../util/in-batches.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { issueNumber, repo, text } from "../input/fields.ts";

export const refreshRepo = defineOperation({
  name: "refresh_repo",
  description:
    "Reads some of a repo's issues and pull requests again now, as a webhook does. With no numbers, it checks every pull request that is followed there.",
  effect: "writes",
  role: "admin",
  audit: false,
  route: { method: "POST", path: "/api/repos/:owner/:repo/refresh" },
  input: z.object({
    repo,
    numbers: z.array(issueNumber, "takes a list of up to 50 numbers").max(50).default([]),
    head_sha: text(100).optional().describe("Reads only the checks of the pull requests whose head is this commit"),
  }),
  async handler({ repo: name, numbers, head_sha }, { directory, reader, pulls, caller }) {
    const named = await directory.resolve(name, caller.scopes);
    if (!named.ok) return named;
    const { id } = named.repo;
    if (head_sha !== undefined) {
      await pulls.checkCommit(id, head_sha, numbers);
      return { ok: true };
    }
    await pulls.checkAll({}, ({ at }) => at?.repo_id === id && (numbers.length === 0 || numbers.includes(at.number)));
    await inBatches(numbers, 4, (number) => reader.readAfresh(named.repo, number));
    await pulls.adoptAll();
    return { ok: true };
  },
});
