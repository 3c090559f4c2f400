import { readWorkspace } from "../../files/workspace.ts";
import { typesOf } from "../../queue/entry.ts";
import { cutText } from "../../util/cut-text.ts";
import { terminalOf } from "../output.ts";
import { list, render } from "../render.ts";
import { defineAction, folderOf } from "./action.ts";
import type { Candidate } from "./candidates.ts";
import { addStandings, candidatesIn } from "./candidates.ts";

const ROWS_SHOWN = 10;
const LONGEST_NAME = 60;

type Tally = { name: string; open: number; closed: number };

const GROUPS: Record<string, (candidate: Candidate) => readonly string[]> = {
  priority: ({ priority }) => [priority],
  type: ({ issue }) => typesOf(issue),
  label: ({ issue }) => issue.labels,
  assignee: ({ issue }) => issue.assignees,
  milestone: ({ issue }) => (issue.milestone === undefined ? [] : [issue.milestone]),
};

/** Names are the same in any letter case. Priorities stand in their order, and the rest by most open issues. */
function tally(candidates: Candidate[], group: string, namesOf: (candidate: Candidate) => readonly string[]): Tally[] {
  const tallies = new Map<string, Tally>();
  for (const candidate of candidates)
    for (const [key, [name = key]] of Map.groupBy(namesOf(candidate), (each) => each.toLowerCase()))
      tallies.getOrInsert(key, { name, open: 0, closed: 0 })[candidate.issue.state]++;
  const byName = [...tallies.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  return group === "priority" ? byName : byName.sort((a, b) => b.open - a.open || b.closed - a.closed);
}

export const statsAction = defineAction(
  "",
  "Counts issues by state, priority, label and more.",
  {},
  async (invocation) => {
    const workspace = await readWorkspace(folderOf(invocation).root);
    const candidates = candidatesIn(workspace, invocation);
    addStandings(candidates, workspace, invocation);
    const open = candidates.filter(({ issue }) => issue.state === "open");
    const counts = {
      total: candidates.length,
      open: open.length,
      closed: candidates.length - open.length,
      ready: open.filter(({ standing }) => standing === "ready").length,
      blocked: open.filter(({ standing }) => standing === "blocked").length,
      drafts: candidates.filter(({ issue }) => issue.number === 0).length,
      pending_comments: workspace.comments.length,
    };
    const groups = Object.entries(GROUPS).map(([group, namesOf]) => ({
      group,
      tallies: tally(candidates, group, namesOf),
    }));

    const terminal = terminalOf("stdout");
    const tables = groups
      .filter(({ tallies }) => tallies.length > 0)
      .map(({ group, tallies }) => {
        const rows = tallies
          .slice(0, ROWS_SHOWN)
          .map(({ name, ...figures }) => ({ [group]: cutText(name, LONGEST_NAME), ...figures }));
        const more = tallies.length > ROWS_SHOWN ? `\n${tallies.length - ROWS_SHOWN} more; --json has them all.` : "";
        return list(group, rows, [group, "open", "closed"], terminal) + more;
      });
    const { problems } = workspace;
    return {
      json: {
        ...counts,
        ...Object.fromEntries(groups.map(({ group, tallies }) => [`by_${group}`, tallies])),
        problems,
      },
      text: [render(counts, terminal), ...tables].join("\n\n"),
      isLaidOut: true,
      notes: problems,
    };
  },
);
