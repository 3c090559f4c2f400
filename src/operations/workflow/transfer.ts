import * as z from "zod";
import { LOAD_WAIT_MS } from "../../sync/repo-directory.ts";
import { splitIssueKey } from "../../types.ts";
import { refuse } from "../../util/refusal.ts";
import { artifactKinds } from "../../workflow/moves.ts";
import { originOf } from "../../workflow/origin.ts";
import { type Artifact, artifactsTable, artifactTexts, textKey } from "../../workflow/records.ts";
import { versionOf, type WholeArtifact, wholeArtifactSchema } from "../../workflow/whole-artifact.ts";
import { oneIssue } from "../backlog/common.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { agentId, cursor, flag, repo, text } from "../input/fields.ts";
import { invalid } from "../input/input.ts";
import { artifactsOf } from "../replies/inherited-work.ts";
import { decodeCursor, encodeCursor } from "../replies/paging.ts";
import { change, isSame, refuseOneMore } from "./change-artifacts.ts";
import { subjectOf } from "./subject.ts";

const PAGE = { artifacts: 1_000, characters: 500_000 };
function whole(key: string, artifact: Artifact, { store }: Context): Artifact & WholeArtifact {
  return { ...artifact, text: store.state.row(artifactTexts, textKey(key, artifact)) };
}

export const dumpArtifacts = defineOperation({
  name: "dump_artifacts",
  description: "Reads whole artifacts, of closed issues too. The artifacts command exports with it.",
  effect: "reads",
  route: { method: "GET", path: "/api/artifacts" },
  input: z.object({ repo: repo.optional(), cursor }),
  async handler(input, context) {
    const { directory, caller, store } = context;
    const after = decodeCursor(z.string(), input.cursor);
    if (!after.ok) return after;
    const named =
      input.repo === undefined
        ? await directory.awaitAll(caller.scopes, LOAD_WAIT_MS)
        : await directory.resolve(input.repo, caller.scopes);
    if (named?.ok === false) return named;
    const names = new Map((named ? [named.repo] : directory.visible(caller.scopes)).map(({ id, name }) => [id, name]));
    const head = {
      ok: true as const,
      origin: originOf(store.state),
      repo: named?.repo.name,
      kinds: artifactKinds(context.workflows.all),
    };
    const places = store.state
      .keys(artifactsTable)
      .filter((key) => names.has(splitIssueKey(key).repoId))
      .flatMap((key) => artifactsOf(key, context).map((artifact) => ({ key, artifact, place: textKey(key, artifact) })))
      .filter(({ place }) => place > (after.place ?? ""))
      .sort((a, b) => (a.place < b.place ? -1 : 1));
    const artifacts: object[] = [];
    let room = PAGE.characters;
    for (const { key, place, ...listed } of places) {
      const { repoId, number } = splitIssueKey(key);
      const artifact = whole(key, listed.artifact, context);
      artifacts.push({ repo: names.get(repoId), issue_number: number, version: versionOf(artifact), artifact });
      room -= artifact.text?.length ?? 0;
      if (artifacts.length < places.length && (room <= 0 || artifacts.length === PAGE.artifacts))
        return { ...head, artifacts, next_cursor: encodeCursor(place) };
    }
    return { ...head, artifacts };
  },
});

export const swapArtifact = defineOperation({
  name: "swap_artifact",
  description:
    "Stores or removes a whole artifact, unless it has changed meanwhile. The artifacts command imports with it.",
  effect: "ends",
  route: { method: "PUT", path: "/api/issues/:owner/:repo/:number/artifacts" },
  input: z.object({
    ...oneIssue,
    agent_id: agentId.optional(),
    artifact: wholeArtifactSchema.describe("As dump_artifacts gives it"),
    replaces: text(64).optional().describe("The version that is stored now, if there is one"),
    remove: flag.describe("Remove it instead"),
    dry_run: flag,
  }),
  async handler(input, context) {
    const { text: body, ...given } = input.artifact;
    if (input.remove && input.replaces === undefined) return invalid("replaces", "is required with remove.");
    const subject = await subjectOf(input, context);
    if (!subject.ok) return subject;
    const wanted = input.remove ? undefined : versionOf(input.artifact);
    let updatedAt: string | undefined;
    const reply = await change(subject, input, context, (all) => {
      const present = all.find((each) => isSame(each, given));
      const version = present && versionOf(whole(subject.key, present, context));
      // A repeat of this very call finds what it wanted.
      if (version !== input.replaces && version !== wanted)
        return refuse("already_exists", "The artifact has changed meanwhile. Read it again.");
      const others = all.filter((each) => each !== present);
      const key = textKey(subject.key, given);
      if (input.remove) return { ok: true, all: others, texts: [artifactTexts.delete(key)] };

      // An edited file still has the time of the version that it replaces.
      const isDated = (given.updated_at ?? "") > (present?.updated_at ?? "");
      const kept = version === wanted ? present?.updated_at : undefined;
      const updated_at = (isDated ? given.updated_at : kept) ?? context.claims.timestamp();
      updatedAt = updated_at;
      const at = others.findLastIndex((each) => each.updated_at <= updated_at) + 1;
      return (
        refuseOneMore(others) ?? {
          ok: true,
          all: others.toSpliced(at, 0, { ...given, updated_at }),
          texts: [body === undefined ? artifactTexts.delete(key) : artifactTexts.put(key, body)],
        }
      );
    });
    return reply.ok ? { ...reply, kind: given.kind, name: given.name, updated_at: updatedAt } : reply;
  },
});
