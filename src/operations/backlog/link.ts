import * as z from "zod";
import { PARENT_PHRASE } from "../../queue/links.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import type { Graph } from "../../queue/relations.ts";
import type { IssueEdit, NativeLink } from "../../sources/issue-writer.ts";
import { withLine } from "../../text/body-edits.ts";
import type { Issue } from "../../types.ts";
import type { Refusal } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { shortestPath } from "../../util/shortest-path.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { flag, LIMITS, oneOf, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { nameOfKey } from "../replies/names.ts";
import { locate, locateOther, oneIssue, showWritten } from "./common.ts";
import { editAs, type Place, refuseOthersWork } from "./guards.ts";

type Relation = NativeLink | "related_to";

/** How a link is written in a body, where the source has no link of that kind. */
const PHRASES: Record<Relation, string> = { depends_on: "Blocked by", parent: PARENT_PHRASE, related_to: "Related to" };

export const linkIssues = defineOperation({
  name: "link_issues",
  toolset: "backlog",
  description:
    "Adds or removes a link: this issue depends_on, is related_to, or has as its parent the target. A cycle is refused.",
  effect: "ends",
  route: { method: "POST", path: "/api/issues/:owner/:repo/:number/links" },
  command: { words: ["issue", "relation", "target"] },
  input: z.object({
    ...oneIssue,
    relation: oneOf(["depends_on", "related_to", "parent"]),
    target: text(LIMITS.url).describe("An issue's number or owner/repo#n"),
    remove: flag,
  }),
  async handler({ relation, target, remove = false, ...input }, context) {
    const from = await locate(input, context);
    if (!from.ok) return from;
    const to = await locateOther("target", target, from.repo, context);
    if (!to.ok) return to;
    if (relation === "related_to" && from.key === to.key) return invalid("target", "is the issue itself.");

    // One at a time, or two links that are each harmless could close a cycle together.
    return context.editor.turns.run("links", async () => {
      const path = (): string[] | undefined =>
        relation === "related_to" ? undefined : pathBetween(context.queue.graph, relation, to.key, from.key);
      const cycle = remove ? undefined : path()?.map((key) => nameOfKey(key, context));
      if (cycle)
        return refuse(
          "dependency_cycle",
          `That would close a cycle: ${[cycle.at(-1), ...cycle].slice(0, 20).join(" -> ")}.`,
          { path: [cycle.at(-1), ...cycle].slice(0, 100) },
        );
      // Being somebody's blocker changes nothing about a piece of work.
      const refusal =
        refuseOthersWork(from, context) ?? (relation === "depends_on" ? undefined : refuseOthersWork(to, context));
      if (refusal) return refusal;
      // That link is a line in each body, and neither is written unless both fit.
      if (relation === "related_to" && !remove)
        context.source.writer.checkBody(withLine(to.issue.body, linkLine(relation, to.repo, from), true), to.issue);
      const lateRefusal = await setLink(relation, from, to, remove ? "remove" : "add", context);
      if (lateRefusal) return lateRefusal;
      const remains =
        remove &&
        relation === "depends_on" &&
        context.queue.graph.get(from.key)?.blockers.some((blocker) => blocker.target.key === to.key);
      return showWritten(
        from.repo,
        from.repo.issues.get(from.number) ?? from.issue,
        context,
        remains && "One of the two bodies still states that dependency. Remove it with update_issue.",
      );
    });
  },
});

export function linkLine(relation: Relation, home: MirrorRepo, other: Place): string {
  return `${PHRASES[relation]} ${home === other.repo ? "" : other.repo.name}#${other.number}`;
}

/** `replace_line` adds the link, and takes out the line that stood for it if the source can hold it. */
export async function setLink(
  relation: Relation,
  from: Place,
  to: Place,
  how: "add" | "remove" | "replace_line",
  context: Context,
): Promise<Refusal | undefined> {
  const { source, reader } = context;
  const isNative = relation !== "related_to" && (await source.writer.link(relation, from, to, how !== "remove"));
  async function inBody(own: Place, other: Place): Promise<Refusal | undefined> {
    const plan = ({ body }: Issue): IssueEdit | undefined => {
      const edited = withLine(body, linkLine(relation, own.repo, other), how !== "remove" && !isNative);
      return edited === body ? undefined : { body: edited };
    };
    const outcome = await editAs(own, plan, context);
    return outcome.ok ? undefined : outcome;
  }
  const refusal =
    (!isNative || how !== "add" ? await inBody(from, to) : undefined) ??
    (relation === "related_to" ? await inBody(to, from) : undefined);
  if (isNative) await Promise.all([from, to].map(({ repo: home, number }) => reader.readAfresh(home, number)));
  return refusal;
}

/** The shortest chain of such links from one issue to another, both included. */
function pathBetween(graph: Graph, relation: NativeLink, start: string, goal: string): string[] | undefined {
  return shortestPath(start, goal, (key) => {
    const { blockers = [], parent } = graph.get(key) ?? {};
    return relation === "parent" ? [parent?.key ?? []].flat() : blockers.map(({ target }) => target.key);
  });
}
