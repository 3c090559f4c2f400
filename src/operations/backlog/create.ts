import { distance } from "fastest-levenshtein";
import * as z from "zod";
import type { MirrorRepo } from "../../queue/mirror.ts";
import type { NativeLink, Once } from "../../sources/issue-writer.ts";
import { withLine } from "../../text/body-edits.ts";
import { hasMarker } from "../../text/markers.ts";
import type { Refusal, Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { flag, LIMITS, repo, text } from "../input/fields.ts";
import { titleOf } from "../replies/issue-text.ts";
import type { Located } from "./common.ts";
import { droppedWarning, issueFields, locateOther, longText, requestId, showWritten, writeOnce } from "./common.ts";
import { refuseBody } from "./guards.ts";
import { labellerFor } from "./labelling.ts";
import { linkLine, setLink } from "./link.ts";

const ALIKE = 0.85;
const CANDIDATES_SHOWN = 5;
const FILLER = /^(a|an|the|is|are|in|on|of|to|for|when|bug|feature)$/;

export const createIssue = defineOperation({
  name: "create_issue",
  toolset: "backlog",
  description:
    "Files an issue, with the repo's own labels for its priority and type. A near-duplicate title is refused unless forced.",
  effect: "writes",
  route: { method: "POST", path: "/api/repos/:owner/:repo/issues", created: () => true },
  command: { words: ["title"] },
  input: z.object({
    repo,
    title: text(256),
    body: longText.optional(),
    ...issueFields,
    parent: text(LIMITS.url).optional().describe("An issue's number or owner/repo#n"),
    blocked_by: z.array(text(LIMITS.url), "takes a list of up to 20 issues").max(20).optional(),
    force: flag,
    request_id: requestId,
  }),
  async handler(input, context) {
    const { directory, editor, freshness, caller } = context;
    const named = await directory.resolve(input.repo, caller.scopes);
    if (!named.ok) return named;
    const home = named.repo;
    const links: [NativeLink, Located][] = [];
    const wanted = [
      ...(input.blocked_by ?? []).map((each) => ["depends_on", each] as const),
      ...(input.parent ? [["parent", input.parent] as const] : []),
    ];
    for (const [kind, reference] of wanted) {
      const other = await locateOther(kind === "parent" ? kind : "blocked_by", reference, home, context);
      if (!other.ok) return other;
      links.push([kind, other]);
    }
    // Until the links are in place the body states them, so that the issue is never ready without its blockers.
    const body = links.reduce(
      (written, [kind, other]) => withLine(written, linkLine(kind, home, other), true),
      input.body ?? "",
    );
    const refusal = refuseBody(home, body, "", context);
    if (refusal) return refusal;
    context.source.writer.checkBody(body);

    async function objection(earlier?: Once): Promise<Refusal | undefined> {
      await freshness.ensure(home);
      const isFiled = earlier && home.issues.values().some(({ body }) => hasMarker(body, earlier.marker));
      const candidates = input.force || isFiled ? [] : lookalikes(input.title, home);
      return candidates.length > 0
        ? refuse("possible_duplicate", "An open issue has nearly that title. Use it, or add force: true.", {
            candidates,
          })
        : undefined;
    }

    async function write(once: Once): Promise<Reply> {
      const labeller = await labellerFor(home, context);
      const labels = labeller.apply([], { ...input, add: input.labels });
      await labeller.provide(labels);
      const made = await editor.create(home, { title: input.title, body, labels, milestone: input.milestone }, once);
      if (!("number" in made))
        return {
          ok: true,
          ...made,
          warnings: ["This folder is a working copy, so the issue is a draft until `issuecommand files push`."],
        };
      for (const [kind, other] of links)
        await setLink(kind, { repo: home, number: made.number }, other, "replace_line", context);
      return showWritten(home, made, context, droppedWarning(labels, made.labels));
    }
    // One at a time in a repo, so that two agents who file the same thing meet.
    return editor.turns.run(`new issue in ${home.id}`, () =>
      writeOnce("create_issue", input, context, { objection, write }),
    );
  },
});

/** The telling words of a title, in alphabetical order. */
function gistOf(title: string): string {
  return (
    (title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [title])
      .filter((word) => !FILLER.test(word))
      .sort()
      .join(" ") || title
  );
}

function lookalikes(title: string, { name, issues }: MirrorRepo): object[] {
  const gist = gistOf(title);
  const digitsOf = (words: string): string => words.replace(/\D/g, "");
  const alike = issues.values().filter((issue) => {
    const other = gistOf(issue.title);
    // Titles that differ in a number are parts of a series.
    return (
      digitsOf(other) === digitsOf(gist) && 1 - distance(gist, other) / Math.max(gist.length, other.length) >= ALIKE
    );
  });
  return [...alike.take(CANDIDATES_SHOWN)].map((issue) => ({
    issue: `${name}#${issue.number}`,
    title: titleOf(issue),
  }));
}
