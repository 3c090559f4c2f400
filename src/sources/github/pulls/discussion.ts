import { LRUCache } from "lru-cache";
import * as z from "zod";
import { type Head, type InlineComment, isUnanswered, type Review } from "../../../lifecycle/reviews.ts";
import { issueKey, type Repo } from "../../../types.ts";
import { atMostEntries } from "../../../util/cache-size.ts";
import type { ReadOptions } from "../../issue-source.ts";
import type { ReviewText } from "../../pull-status.ts";
import { itemsOf, optionalRead, type Reader } from "../api/optional-reads.ts";
import { listUrl } from "../api/pages.ts";
import { optionalText, user } from "../payloads.ts";
import { createWriteAccess } from "../permissions.ts";

/** Replies are kept for their ETags, so no more of a text is held than any reply can show. */
const BODY_CHARS = 8_000;
const PUSHES = ["committed", "head_ref_force_pushed"];
const QUEUE_EVENTS = [...PUSHES, "added_to_merge_queue", "removed_from_merge_queue"];

const remark = {
  user,
  author_association: optionalText,
  body: optionalText.transform((text = "") => text.slice(0, BODY_CHARS)),
  commit_id: optionalText,
};
const reviewPayload = z
  .object({ ...remark, state: z.string(), submitted_at: optionalText })
  .transform(({ user, commit_id, state, submitted_at, ...rest }) => {
    return {
      ...rest,
      author: user?.login,
      commit: commit_id,
      created_at: submitted_at,
      state: state.toLowerCase(),
      counts: false,
    };
  });
const commentPayload = z
  .object({
    ...remark,
    path: optionalText,
    line: z.number().nullish(),
    original_line: z.number().nullish(),
    // `commit_id` moves on with the pull request.
    original_commit_id: optionalText,
    in_reply_to_id: z.number().nullish(),
    created_at: optionalText,
  })
  .transform(({ user, commit_id, original_commit_id, in_reply_to_id, line, original_line, ...rest }) => ({
    ...rest,
    author: user?.login,
    commit: original_commit_id ?? commit_id,
    line: line ?? original_line ?? undefined,
    is_reply: typeof in_reply_to_id === "number",
    counts: false,
  }));
const timelinePayload = z
  .array(
    z.object({ event: optionalText, created_at: optionalText, committer: z.object({ date: optionalText }).nullish() }),
  )
  .transform((entries) =>
    entries.flatMap(({ event = "", created_at, committer }) =>
      QUEUE_EVENTS.includes(event) ? { event, at: created_at ?? committer?.date } : [],
    ),
  );

export interface Discussion {
  reviews: (Review & ReviewText)[];
  /** Those that are newer than the last push. */
  comments: (InlineComment & ReviewText)[];
  left_queue_at?: string;
}

export type DiscussionReader = (
  repo: Repo,
  pull: { number: number; head: Head; hasComments: boolean },
  options?: ReadOptions,
) => Promise<Discussion>;

/** What people and the merge queue have said of a pull request. */
export function createDiscussionReader(reader: Reader): DiscussionReader {
  const readReviews = optionalRead(reader, z.array(reviewPayload));
  const readComments = optionalRead(reader, z.array(commentPayload));
  const readTimeline = optionalRead(reader, timelinePayload);
  const mayWrite = createWriteAccess(reader);
  /** GitHub dates a commit and not its push, but a comment that was there before this head was is older for certain. */
  const heads = new LRUCache<string, { sha: string; before?: string; latest?: string }>(atMostEntries(10_000));

  return async (repo, { number, head, hasComments }, options) => {
    const [reviews, comments, timeline] = await Promise.all([
      readReviews(repo, listUrl(`/pulls/${number}/reviews`), options).then(itemsOf),
      hasComments ? readComments(repo, listUrl(`/pulls/${number}/comments`), options).then(itemsOf) : [],
      readTimeline(repo, listUrl(`/issues/${number}/timeline`), options).then(itemsOf),
    ]);
    const weighed = <Remark extends ReviewText>(remarks: Remark[]): Promise<Remark[]> =>
      Promise.all(remarks.map(async (each) => ({ ...each, counts: await mayWrite(repo, each, options) })));
    const key = issueKey(repo.id, number);
    const known = heads.get(key);
    const before = known?.sha === head.sha ? known.before : known?.latest;
    heads.set(key, { sha: head.sha, before, latest: comments.at(-1)?.created_at });
    const pushed_at = [timeline.findLast(({ event }) => PUSHES.includes(event))?.at ?? "", before ?? ""].sort().at(-1);
    const last = timeline.at(-1);
    return {
      reviews: await weighed(reviews.filter(({ state, body }) => state !== "commented" || body !== "")),
      comments: await weighed(comments.filter((comment) => isUnanswered(comment, { ...head, pushed_at }))),
      left_queue_at: last?.event === "removed_from_merge_queue" ? last.at : undefined,
    };
  };
}
