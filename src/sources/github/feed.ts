import * as z from "zod";
import type { Repo } from "../../types.ts";
import { ageOf, HOUR_MS } from "../../util/clock.ts";
import type { Feed, IssueSource } from "../issue-source.ts";
import { type LabelColors, noteColors } from "../label-colors.ts";
import { ignoreLasting } from "../source-error.ts";
import type { Reader } from "./api/optional-reads.ts";
import { partialResultsOf } from "./api/pages.ts";
import { markAt, pollChanges } from "./changes.ts";
import type { ChangeMark } from "./checkpoint.ts";
import { type IssuePayload, issuePayload, issuesAmong, pullsAmong } from "./payloads.ts";

/** Past this, asking each repo is cheaper. */
const MAX_PAGES = 5;
const DENIAL_MS = HOUR_MS;

const homeSchema = z.object({ repository: z.object({ id: z.number() }) });
const entrySchema: z.ZodType<IssuePayload & { repoId?: string }> = z.unknown().transform((raw, context) => {
  const entry = issuePayload.safeParse(raw);
  if (entry.success) return { ...entry.data, repoId: homeSchema.safeParse(raw).data?.repository.id.toString() };
  context.issues.push({ code: "custom", input: raw, message: "is no issue" });
  return z.NEVER;
});

/** Reads the list of what changed in all of a user's repos. An App has no such list, and nor has every server. */
export function createFeedReader(
  { client, clock }: Reader,
  repos: {
    login(): string | undefined;
    isMemberOf(repo: Repo): boolean;
    colorsOf(repoId: string): LabelColors | undefined;
  },
): NonNullable<IssueSource["listAllChanges"]> {
  let position: { mark: ChangeMark; from: number } | undefined;
  let deniedAt: number | undefined;
  let isPartial = false;
  /** The repos that the list has had an entry of. */
  const shown = new Set<string>();

  return async (firstFrom, options): Promise<Feed | undefined> => {
    const login = repos.login();
    if (!login || login.endsWith("[bot]") || ageOf(clock, deniedAt) < DENIAL_MS) return undefined;
    const startedAt = clock.now();
    const { mark, from } = position ?? { mark: markAt(firstFrom + client.skewMs()), from: firstFrom };
    const list = { path: "/issues", query: { filter: "all" }, entry: entrySchema, maxPages: MAX_PAGES };
    const poll = await pollChanges(client, list, mark, options).catch(ignoreLasting);
    // Only an id tells a repo from another that has taken its name.
    if (!poll || poll.changed.some(({ repoId }) => repoId === undefined)) {
      deniedAt = clock.now();
      return undefined;
    }
    position = { mark: poll.mark, from: poll.isWhole ? from : startedAt };
    const wasFree = poll.answer.status === 304;
    // A 304 need not repeat the header.
    isPartial = partialResultsOf(poll.answer) !== undefined || (wasFree && isPartial);
    const byRepo = Map.groupBy(poll.changed, ({ repoId = "" }) => repoId);
    for (const id of byRepo.keys()) shown.add(id);
    for (const { repoId = "", labels } of poll.changed) noteColors(repos.colorsOf(repoId) ?? new Map(), labels);
    const changes = [...byRepo].map(([repoId, entries]) => ({
      repoId,
      issues: issuesAmong(entries),
      pulls: pullsAmong(entries),
      missing: [],
      renamedTo: entries[0]?.repoName,
    }));
    const covers: Feed["covers"] = (repo) => shown.has(repo.id) || repos.isMemberOf(repo);
    return { changes, from: position.from, covers, isPartial, wasFree };
  };
}
