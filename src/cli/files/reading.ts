import { join } from "node:path";
import { idOf, issueIn, readWorkspace } from "../../files/workspace.ts";
import { ownPriority } from "../../queue/ranking.ts";
import type { Query } from "../../queue/search/query.ts";
import { parseQuery } from "../../queue/search/query.ts";
import { plainText } from "../../sources/markdown/issue-file.ts";
import { readPlainFile } from "../../sources/markdown/read-file.ts";
import { isoTime } from "../../util/clock.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { includesName } from "../../util/names.ts";
import { decodeText } from "../../util/text-file.ts";
import { table } from "../output.ts";
import { render } from "../render.ts";
import { defineAction, folderOf, listOf, oneId } from "./action.ts";

export const viewAction = defineAction(
  "<issue>",
  "Shows an issue and its pending comments.",
  {},
  async (invocation) => {
    const workspace = await readWorkspace(folderOf(invocation).root);
    const { id, file, fields, parsed } = issueIn(workspace, oneId(invocation));
    const comments = workspace.comments
      .filter((each) => idOf(each) === id)
      .map(({ path }) => ({ path, body: plainText(decodeText(readPlainFile(join(workspace.root, path)).bytes).text) }));
    const issue = { id, path: file.path, ...fields, ...parsed.frontMatter.info, comments };
    return { json: { issue }, text: render(issue) };
  },
);

export const listAction = defineAction(
  "[--search QUERY] [--all] [--label L] [--limit N]",
  "Lists open issues, or those that a search_issues query matches.",
  {
    search: { type: "string" },
    all: { type: "boolean" },
    label: { type: "string", multiple: true },
    limit: { type: "string" },
  },
  async (invocation, { search = "", all, label, limit }) => {
    if (limit !== undefined && !/^\d+$/.test(limit)) throw new UserError("--limit takes a whole number.");
    const { root, repoName } = folderOf(invocation);
    const { issues, problems } = await readWorkspace(root);
    let query: Query;
    try {
      query = parseQuery(search, { withClosed: all });
    } catch (error) {
      throw new UserError(`--search: ${messageOf(error)}.`);
    }
    const candidates = [...issues.values()].map(({ id, file, fields, parsed }) => {
      const { author, created_at = isoTime(0), updated_at = created_at } = parsed.frontMatter.info ?? {};
      const issue = {
        ...fields,
        number: file.number ?? 0,
        url: file.path,
        comment_count: 0,
        author,
        created_at,
        updated_at,
      };
      return {
        id,
        repoName,
        issue,
        priority: ownPriority({ id: "", name: repoName }, issue, invocation.settings).priority,
      };
    });
    const found = candidates
      .filter((each) => query.matches(each) && listOf(label).every((name) => includesName(each.issue.labels, name)))
      .sort(query.order);
    const rows = found
      .slice(0, Number(limit ?? found.length))
      .map(({ id, priority, issue: { state, labels, title, url } }) => ({
        id,
        state,
        priority,
        labels,
        title,
        path: url,
      }));
    const text =
      rows.length > 0
        ? table(
            rows.map((row) => [row.id, row.state, row.priority, row.labels.join(", "), row.title]),
            ["ID", "STATE", "PRIORITY", "LABELS", "TITLE"],
          )
        : "No issues.";
    return { json: { issues: rows, total: found.length, problems }, text, notes: problems };
  },
);
