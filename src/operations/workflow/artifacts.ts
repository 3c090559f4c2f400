import * as z from "zod";
import { wantsSmallReplies } from "../../access/caller.ts";
import type { Once } from "../../sources/issue-writer.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import { sameName } from "../../util/names.ts";
import type { Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import { artifactKinds } from "../../workflow/moves.ts";
import { artifactTexts, textKey, uncoveredTopics } from "../../workflow/records.ts";
import { longText, requestId, writeOnce } from "../backlog/common.ts";
import type { Context } from "../catalogue/operation.ts";
import { defineOperation } from "../catalogue/operation.ts";
import { flag, paging, text } from "../input/fields.ts";
import { spelling } from "../input/forgiving.ts";
import { invalid } from "../input/input.ts";
import { artifactsOf } from "../replies/inherited-work.ts";
import { decodeCursor, encodeCursor, page } from "../replies/paging.ts";
import { change, changing, isSame, path, refuseOneMore } from "./change-artifacts.ts";
import { subjectFields, subjectOf } from "./subject.ts";

const SMALL_TEXT_BYTES = 18_000;
const kind = text(50);
const name = text(100);
const ROUTE = "/api/issues/:owner/:repo/:number/artifacts";

function knownKind(given: string, { workflows }: Context): string | undefined {
  return artifactKinds(workflows.all).find((each) => spelling(each) === spelling(given));
}

export const putArtifact = defineOperation({
  name: "put_artifact",
  toolset: "workflow",
  description:
    "Keeps a text or a file path with an issue, for whoever works on it next. The same kind and name replaces it.",
  effect: "ends",
  route: { method: "POST", path: ROUTE },
  command: { words: ["issue", "kind"] },
  input: z.object({
    ...changing,
    kind: kind.describe("triage, research_topic, research, spec, plan, handoff, note, or what a gate names"),
    name: name.optional(),
    text: longText.optional(),
    path: path.optional(),
    covers: z
      .array(name, "takes a list of up to 20 names")
      .max(20)
      .optional()
      .describe("The research_topics that it answers"),
    publish: flag.describe("Also post it as a comment"),
    request_id: requestId,
  }),
  async handler(input, context) {
    const { kind: givenKind, path: file, covers, publish } = input;
    const known = knownKind(givenKind, context);
    if (known === undefined) return invalid("kind", `takes one of ${artifactKinds(context.workflows.all).join(", ")}.`);
    // A topic's name may say it all.
    const body = input.text ?? (known === "research_topic" && file === undefined ? input.name : undefined);
    if ((body === undefined) === (file === undefined)) return invalid("text", "or path is required, and not both.");
    const subject = await subjectOf(input, context);
    if (!subject.ok) return subject;
    const identity = { kind: known, name: input.name ?? known };

    const stored = await change(subject, input, context, (all, holder) => {
      const others = all.filter((each) => !isSame(each, identity));
      const full = refuseOneMore(others);
      if (full) return full;
      const artifact = {
        ...identity,
        path: file,
        covers,
        agent_id: holder ?? input.agent_id,
        updated_at: context.claims.timestamp(),
      };
      const key = textKey(subject.key, identity);
      return {
        ok: true,
        all: [...others, artifact],
        texts: [body === undefined ? artifactTexts.delete(key) : artifactTexts.put(key, body)],
      };
    });
    if (!stored.ok || !publish) return stored.ok ? { ...stored, ...identity } : stored;

    const comment = `### ${identity.name === known ? known : `${known}: ${identity.name}`}\n\n${body ?? `\`${file}\``}`;
    const write = async (once: Once): Promise<Reply> => ({
      ...stored,
      ...identity,
      ...(await context.source.writer.addComment(subject.repo, subject.number, comment, once)),
    });
    return writeOnce(
      "put_artifact",
      { repo: subject.repo.name, issue_number: subject.number, request_id: input.request_id, comment },
      context,
      { write },
    );
  },
});

export const getArtifacts = defineOperation({
  name: "get_artifacts",
  toolset: "workflow",
  description: "Lists an issue's artifacts, or with name reads one whole.",
  effect: "reads",
  route: { method: "GET", path: ROUTE },
  command: { words: ["issue"] },
  input: z.object({
    ...subjectFields,
    kind: kind.optional(),
    name: name.optional(),
    uncovered: flag.describe("Only research topics not yet covered"),
    ...paging,
  }),
  async handler(input, context) {
    const place = decodeCursor(z.number().int().min(0), input.cursor);
    if (!place.ok) return place;
    const subject = await subjectOf(input, context);
    if (!subject.ok) return subject;
    const all = artifactsOf(subject.key, context);
    const ofKind = (input.uncovered ? uncoveredTopics(all) : all).filter(
      (each) => spelling(each.kind) === spelling(input.kind ?? each.kind),
    );
    const offset = place.place ?? 0;
    if (input.name === undefined) {
      const { rows, next_cursor } = page(ofKind.entries().drop(offset), {
        caller: context.caller,
        limit: input.limit,
        show: ([, each]) => each,
        placeOf: ([at]) => at + 1,
      });
      return { ok: true, artifacts: rows, total: ofKind.length, next_cursor };
    }

    const artifact = ofKind.findLast((each) => sameName(each.name, input.name));
    if (!artifact) return refuse("not_found", "There is no such artifact. Leave out name to list them.");
    const rest = context.store.state.row(artifactTexts, textKey(subject.key, artifact))?.slice(offset);
    const piece =
      rest !== undefined && wantsSmallReplies(context.caller)
        ? cutText(rest, SMALL_TEXT_BYTES, SMALL_TEXT_BYTES - jsonBytes(artifact))
        : rest;
    return {
      ok: true,
      artifact: { ...artifact, text: piece },
      next_cursor: piece && piece !== rest ? encodeCursor(offset + piece.length) : undefined,
    };
  },
});

export const removeArtifact = defineOperation({
  name: "remove_artifact",
  toolset: "workflow",
  description: "Removes an artifact from an issue.",
  effect: "ends",
  route: { method: "DELETE", path: ROUTE },
  command: { words: ["issue", "kind"] },
  input: z.object({ ...changing, kind, name: name.optional() }),
  async handler(input, context) {
    const subject = await subjectOf(input, context);
    if (!subject.ok) return subject;
    const known = knownKind(input.kind, context) ?? input.kind;
    const identity = { kind: known, name: input.name ?? known };
    const removed = artifactsOf(subject.key, context).some((each) => isSame(each, identity));
    const reply = await change(subject, input, context, (all) => ({
      ok: true,
      all: all.filter((each) => !isSame(each, identity)),
      texts: [artifactTexts.delete(textKey(subject.key, identity))],
    }));
    return reply.ok ? { ...reply, removed } : reply;
  },
});
