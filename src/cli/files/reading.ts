import { commentText, doubtsAbout, idOf, issueIn, readWorkspace } from "../../files/workspace.ts";
import type { Test } from "../../queue/search/qualifiers.ts";
import { QUALIFIERS } from "../../queue/search/qualifiers.ts";
import type { Query } from "../../queue/search/query.ts";
import { parseQuery } from "../../queue/search/query.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { terminalOf } from "../output.ts";
import { list, render } from "../render.ts";
import { defineAction, FLAG, folderOf, listOf, oneId, VALUE, VALUES } from "./action.ts";
import { addStandings, candidatesIn } from "./candidates.ts";

export const viewAction = defineAction(
  "<issue>",
  "Shows an issue and its pending comments.",
  {},
  async (invocation) => {
    const workspace = await readWorkspace(folderOf(invocation).root);
    const local = issueIn(workspace, oneId(invocation));
    const { id, file, fields, parsed } = local;
    const { priority, status } = parsed;
    const comments = workspace.comments
      .filter((each) => idOf(each) === id)
      .map((each) => ({ path: each.path, body: commentText(workspace.root, each) }));
    const issue = { id, path: file.path, ...fields, priority, status, ...parsed.frontMatter.info, comments };
    const warnings = doubtsAbout([local]);
    return {
      json: { issue, warnings },
      text: render(issue, terminalOf("stdout")),
      isLaidOut: true,
      notes: warnings,
    };
  },
);

/** The tests that flags such as `--assignee` stand for. */
function flagTests(flags: Record<"label" | "assignee" | "author" | "milestone", string[]>): Test[] {
  return Object.entries(flags).flatMap(([name, values]) =>
    values.flatMap((value) => {
      const isLogin = name === "assignee" || name === "author";
      const wanted = value.trim().toLowerCase();
      if (wanted === "") throw new UserError(`--${name} takes a name.`);
      if (isLogin && wanted === "@me") throw new UserError(`--${name} takes a login. Offline, @me is not known.`);
      return QUALIFIERS.get(name)?.(isLogin ? wanted.replace(/^@/, "") : wanted, {}) ?? [];
    }),
  );
}

export const listAction = defineAction(
  "[--search QUERY] [--all] [--label L] [--assignee A] [--author A] [--milestone M] [--limit N]",
  "Lists open issues, or those that a search matches.",
  {
    search: VALUE,
    all: FLAG,
    label: VALUES,
    assignee: VALUES,
    author: VALUE,
    milestone: VALUE,
    limit: VALUE,
  },
  async (invocation, { search = "", all, label, assignee = [], author, milestone, limit }) => {
    if (limit !== undefined && !/^\d+$/.test(limit)) throw new UserError("--limit takes a whole number.");
    const tests = flagTests({
      label: listOf(label),
      assignee: assignee.flatMap((logins) => logins.split(",")),
      author: [author ?? []].flat(),
      milestone: [milestone ?? []].flat(),
    });
    const workspace = await readWorkspace(folderOf(invocation).root);
    const { issues, problems } = workspace;
    let query: Query;
    try {
      query = parseQuery(search, { withClosed: all, PRIORITY_LABELS: invocation.settings.PRIORITY_LABELS });
    } catch (error) {
      throw new UserError(`--search: ${messageOf(error)}.`);
    }
    const candidates = candidatesIn(workspace, invocation);
    if (/is:.*(ready|blocked)/i.test(search)) addStandings(candidates, workspace, invocation);
    const found = candidates
      .filter((each) => query.matches(each) && tests.every((passes) => passes(each)))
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
    const columns = ["id", "state", "priority", "labels", "title"];
    const text = rows.length > 0 ? list("issues", rows, columns, terminalOf("stdout")) : "No issues.";
    const warnings = [...query.doubts, ...doubtsAbout(issues.values())];
    const json = { issues: rows, total: found.length, problems, warnings };
    return { json, text, isLaidOut: true, notes: [...problems, ...warnings] };
  },
);
