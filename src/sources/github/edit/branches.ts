import { z } from "zod";
import type { Repo } from "../../../types.ts";
import type { IssueWriter } from "../../issue-writer.ts";
import type { Answer } from "../api/client.ts";
import { dataOf } from "../api/client.ts";
import { readAll } from "../api/pages.ts";
import { repoPath } from "../paths.ts";
import type { Writer } from "../writer.ts";
import { send } from "./requests.ts";

const refPayload = z.object({ object: z.object({ sha: z.string() }) });
const pullPayload = z.object({ id: z.number(), number: z.number(), html_url: z.string() });

export function createCodeWriter(writer: Writer): IssueWriter["code"] {
  const { client } = writer;
  const defaultBranch = async ({ name }: Repo): Promise<string> =>
    dataOf(await client.get(repoPath(name)), z.object({ default_branch: z.string() })).default_branch;
  const readRef = ({ name }: Repo, branch: string): Promise<Answer> =>
    client.get(`${repoPath(name)}/git/ref/heads/${branch.split("/").map(encodeURIComponent).join("/")}`);

  return {
    async createBranch(repo, name) {
      if ((await readRef(repo, name)).status === 200) return;
      const { sha } = dataOf(await readRef(repo, await defaultBranch(repo)), refPayload).object;
      await send(writer, "POST", repo, "/git/refs", { ref: `refs/heads/${name}`, sha }, z.unknown());
    },

    async openPull(repo, { title, body, branch }) {
      const query = { state: "open", head: `${repo.name.split("/")[0]}:${branch}` };
      const [earlier] = await readAll(client, { path: `${repoPath(repo.name)}/pulls`, query, item: pullPayload });
      const pull =
        earlier ??
        (await send(
          writer,
          "POST",
          repo,
          "/pulls",
          { title, body, head: branch, base: await defaultBranch(repo) },
          pullPayload,
        ));
      return { number: pull.number, url: pull.html_url };
    },
  };
}
