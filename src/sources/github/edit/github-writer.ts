import * as z from "zod";
import { includesName } from "../../../util/names.ts";
import type { IssueWriter } from "../../issue-writer.ts";
import { isFault } from "../../source-error.ts";
import { cachedRead } from "../api/cached-reads.ts";
import { listUrl } from "../api/pages.ts";
import { repoPath } from "../paths.ts";
import type { Writer } from "../writer.ts";
import { createCodeWriter } from "./branches.ts";
import { addComment, checkBody, createIssue, editIssue } from "./issues.ts";
import { link } from "./links.ts";
import { send } from "./requests.ts";

const LABEL_COLOR = "ededed";

export function createGitHubWriter(writer: Writer): IssueWriter {
  const readLabels = cachedRead(writer.client, z.array(z.object({ name: z.string() })));
  const listLabels: IssueWriter["listLabels"] = async (repo) =>
    ((await readLabels(listUrl(`${repoPath(repo.name)}/labels`))) ?? []).flat().map(({ name }) => name);
  return {
    createIssue: (...args) => createIssue(writer, ...args),
    editIssue: (...args) => editIssue(writer, ...args),
    checkBody,
    addComment: (...args) => addComment(writer, ...args),
    link: (...args) => link(writer, ...args),
    listLabels,
    async createLabel(repo, name, look) {
      const label = { name, color: LABEL_COLOR, ...look };
      await send(writer, "POST", repo, "/labels", label, z.unknown()).catch(async (error: unknown) => {
        // Somebody else has just made it, or the write that uses it will say what is wrong with it.
        if (!isFault(error, "invalid") || (look && !includesName(await listLabels(repo), name))) throw error;
      });
    },
    async createMilestone(repo, milestone) {
      await send(writer, "POST", repo, "/milestones", milestone, z.unknown());
    },
    code: createCodeWriter(writer),
  };
}
