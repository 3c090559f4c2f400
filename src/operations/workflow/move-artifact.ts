import * as z from "zod";
import { mayChange } from "../../access/caller.ts";
import { splitIssueKey } from "../../types.ts";
import { keepOrigin } from "../../workflow/origin.ts";
import { artifactsTable, artifactTexts, textKey } from "../../workflow/records.ts";
import { LONGEST_BODY } from "../backlog/common.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { repo } from "../input/fields.ts";
import { artifactsOf } from "../replies/inherited-work.ts";
import { warningsOf } from "../replies/warnings.ts";
import { path } from "./change-artifacts.ts";

const PATH_CHARACTER = "[\\w/\\\\-]";

/** A bare word may name a file, but in a text it is just a word. */
const LOOKS_LIKE_A_PATH = /\w[/\\.]\w/;

export const moveArtifact = defineOperation({
  name: "move_artifact",
  toolset: "workflow",
  description: "Updates a file's path in every artifact of a repo that refers to it. It moves no file.",
  effect: "ends",
  route: { method: "POST", path: "/api/repos/:owner/:repo/artifacts/move" },
  command: { words: ["from", "to"] },
  input: z.object({ repo, from: path, to: path }),
  async handler({ repo: repoName, from, to }, context) {
    const { directory, store, claims, caller } = context;
    const named = await directory.resolve(repoName, caller.scopes);
    if (!named.ok) return named;
    // Whole paths only: docs/plan.md is not in old/docs/plan.md or docs/plan.md.bak.
    const mention = new RegExp(`(?<!${PATH_CHARACTER})${RegExp.escape(from)}(?!\\.?${PATH_CHARACTER})`, "g");
    // A sentence is no path, whatever stands in it.
    const isPath = LOOKS_LIKE_A_PATH.test(from) && !/\s/.test(from);
    let [updated, skipped] = [0, 0];
    for (const key of store.state.keys(artifactsTable).filter((each) => splitIssueKey(each).repoId === named.repo.id)) {
      await claims.withIssue(key, async (held) => {
        const all = artifactsOf(key, context);
        const isMentioned = isPath || (LOOKS_LIKE_A_PATH.test(from) && all.some((artifact) => artifact.path === from));
        const texts = all.flatMap((artifact) => {
          const before = store.state.row(artifactTexts, textKey(key, artifact));
          const after = isMentioned ? before?.replace(mention, () => to) : before;
          return after === undefined || after === before || after.length > 2 * LONGEST_BODY
            ? []
            : artifactTexts.put(textKey(key, artifact), after);
        });
        const count = texts.length + all.filter((artifact) => artifact.path === from).length;
        if (held && !mayChange(caller, held)) {
          skipped += count;
          return;
        }
        if (count > 0)
          await store.commit([
            artifactsTable.put(
              key,
              all.map((artifact) => (artifact.path === from ? { ...artifact, path: to } : artifact)),
            ),
            ...texts,
            ...keepOrigin(store.state),
          ]);
        updated += count;
      });
    }
    const warning =
      skipped > 0 && `${skipped} more are on issues that were claimed with another key, and stay as they are.`;
    return { ok: true, updated, warnings: warningsOf(warning) };
  },
});
