import * as z from "zod";
import type { Repo } from "../../../types.ts";
import { ownerOf } from "../../../util/repo-scope.ts";
import type { BranchPull, CodeWriter } from "../../issue-writer.ts";
import { isFault } from "../../source-error.ts";
import type { Answer } from "../api/client.ts";
import { dataOf } from "../api/client.ts";
import { readAll } from "../api/pages.ts";
import { repoPath } from "../paths.ts";
import { defaultBranchPayload, optionalText } from "../payloads.ts";
import type { Writer } from "../writer.ts";
import { createPullMerger } from "./merge.ts";
import { send } from "./requests.ts";

const refPayload = z.object({ object: z.object({ sha: z.string() }) });
const pullPayload = z.object({
  id: z.number(),
  number: z.number(),
  html_url: z.string(),
  state: z.enum(["open", "closed"]),
  merged_at: optionalText,
  closed_at: optionalText,
});

export function createCodeWriter(writer: Writer): CodeWriter {
  const { client } = writer;
  const defaultBranch = async ({ name }: Repo): Promise<string> =>
    dataOf(await client.get(repoPath(name)), defaultBranchPayload).default_branch;
  const readRef = ({ name }: Repo, branch: string): Promise<Answer> =>
    client.get(`${repoPath(name)}/git/ref/heads/${branch.split("/").map(encodeURIComponent).join("/")}`);

  async function listPulls({ name }: Repo, branch: string): Promise<BranchPull[]> {
    const query = { state: "all", head: `${ownerOf(name)}:${branch}` };
    const pulls = await readAll(client, { path: `${repoPath(name)}/pulls`, query, item: pullPayload });
    return pulls.map(toBranchPull).sort((a, b) => b.number - a.number);
  }

  return {
    async createBranch(repo, name) {
      if ((await readRef(repo, name)).status === 200) return;
      const { sha } = dataOf(await readRef(repo, await defaultBranch(repo)), refPayload).object;
      await send(writer, "POST", repo, "/git/refs", { ref: `refs/heads/${name}`, sha }, z.unknown());
    },

    async openPull(repo, { title, body, branch }, { signal, listed } = {}) {
      const earlier = (listed ?? (await listPulls(repo, branch))).find(isOpen);
      if (earlier) return earlier;
      const pull = { title, body, head: branch, base: await defaultBranch(repo) };
      return send(writer, "POST", repo, "/pulls", pull, pullPayload, signal).then(
        toBranchPull,
        async (error: unknown) => {
          // GitHub refuses a second one, and a host that has been replaced may just have opened the first.
          const rival = isFault(error, "invalid") ? (await listPulls(repo, branch)).find(isOpen) : undefined;
          if (!rival) throw error;
          return rival;
        },
      );
    },

    listPulls,
    mergePull: createPullMerger(writer),
  };
}

function isOpen({ state }: BranchPull): boolean {
  return state === "open";
}

function toBranchPull({ number, html_url, state, merged_at, closed_at }: z.infer<typeof pullPayload>): BranchPull {
  return { number, url: html_url, state: merged_at ? "merged" : state, ended_at: merged_at ?? closed_at };
}
