import * as z from "zod";
import type { Once } from "../../sources/issue-writer.ts";
import type { Reply } from "../../util/refusal.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { locate, longText, oneIssue, requestId, writeOnce } from "./common.ts";

export const commentOnIssue = defineOperation({
  name: "comment_on_issue",
  toolset: "backlog",
  description: "Posts a comment on an issue.",
  effect: "writes",
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/comments", created: () => true },
  command: { words: ["issue", "body"] },
  input: z.object({ ...oneIssue, body: longText, request_id: requestId }),
  async handler(input, context) {
    const found = await locate(input, context);
    if (!found.ok) return found;
    const write = async (once: Once): Promise<Reply> => ({
      ok: true,
      ...(await context.source.writer.addComment(found.repo, found.number, input.body, once)),
    });
    return writeOnce("comment_on_issue", input, context, { write });
  },
});
