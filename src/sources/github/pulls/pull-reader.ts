import { LRUCache } from "lru-cache";
import * as z from "zod";
import { hasFailed, summaryOf } from "../../../lifecycle/checks.ts";
import { asksForWork, isOnHead, standingReviews, verdictOf } from "../../../lifecycle/reviews.ts";
import { pullText } from "../../../text/pull-text.ts";
import { issueKey, type Repo } from "../../../types.ts";
import { atMostEntries } from "../../../util/cache-size.ts";
import type { IssueSource, PullReadOptions, ReadOptions } from "../../issue-source.ts";
import type { PullStatus } from "../../pull-status.ts";
import { cachedRead } from "../api/cached-reads.ts";
import type { Reader } from "../api/optional-reads.ts";
import { repoPath } from "../paths.ts";
import { defaultBranchPayload, optionalText, user } from "../payloads.ts";
import { type CheckDetail, createCheckReader } from "./checks.ts";
import { createCiReader } from "./ci-signs.ts";
import { createDiscussionReader, type Discussion } from "./discussion.ts";
import { createFailureReader } from "./failures.ts";

/** Each costs up to three requests. Any more are only named. */
const FAILURES_EXPLAINED = 10;

const pullPayload = z
  .object({
    title: z.string().default(""),
    body: optionalText,
    html_url: z.string().default(""),
    user,
    state: z.enum(["open", "closed"]),
    draft: z.boolean().nullish(),
    merged_at: optionalText,
    closed_at: optionalText,
    mergeable: z.boolean().nullish(),
    mergeable_state: optionalText,
    review_comments: z.number().optional(),
    head: z.object({ sha: z.string() }),
    base: z.object({ ref: z.string(), repo: z.object({ default_branch: z.string().optional() }).nullish() }),
  })
  .transform(({ body = "", ...pull }) => ({ ...pull, text: pullText(pull.title, body) }));

interface Reading {
  status: PullStatus;
  author?: string;
  hasComments: boolean;
  checks?: CheckDetail[];
  discussion?: Discussion;
}

export function createPullReader(reader: Reader): Pick<IssueSource, "readPull" | "readFeedback" | "mayRunChecks"> {
  const readPull = cachedRead(reader.client, pullPayload);
  const readRepo = cachedRead(reader.client, defaultBranchPayload);
  const readChecks = createCheckReader(reader);
  const readDiscussion = createDiscussionReader(reader);
  const readFailure = createFailureReader(reader);

  const showsCi = createCiReader(reader, readChecks);

  /** The ids of the repos in which a pull request has been seen with checks. */
  const checked = new Set<string>();
  /** By pull key: the latest reading, if it was made with the checks. */
  const latest = new LRUCache<string, Reading>(atMostEntries(10_000));

  async function readStatus(repo: Repo, number: number, options?: PullReadOptions): Promise<PullStatus | undefined> {
    const key = issueKey(repo.id, number);
    const known = options?.onlyChecks ? latest.get(key) : undefined;
    // Reviews cost only points, which background work is short of.
    const again = known && (await withTurn(repo, known, options, options?.background ? known.discussion : undefined));
    if (again && latest.get(key) === known) {
      latest.set(key, again);
      return again.status;
    }
    latest.delete(key);
    const reading = await read(repo, number, options);
    if (reading && options?.withChecks) latest.set(key, reading);
    return reading?.status;
  }

  async function read(repo: Repo, number: number, options?: PullReadOptions): Promise<Reading | undefined> {
    const base = repoPath(repo.name);
    const [pull] = (await readPull(`${base}/pulls/${number}`, options)) ?? [];
    if (!pull) return undefined;
    const defaultBranch = pull.base.repo?.default_branch ?? (await readRepo(base, options))?.[0]?.default_branch;
    // `mergeable` is null while GitHub works it out.
    const mergeable = pull.mergeable_state === "dirty" ? false : (pull.mergeable ?? undefined);
    const status: PullStatus = {
      number,
      title: pull.title,
      url: pull.html_url,
      text: pull.text,
      state: pull.merged_at ? "merged" : pull.state,
      draft: pull.draft === true,
      head_sha: pull.head.sha,
      base: pull.base.ref,
      into_default_branch: pull.base.ref === defaultBranch,
      ended_at: pull.merged_at ?? pull.closed_at,
      has_conflict: mergeable === undefined ? undefined : !mergeable,
      held_by_rules: (["blocked", "behind"] as const).find((state) => state === pull.mergeable_state),
    };
    const reading = { status, author: pull.user?.login, hasComments: pull.review_comments !== 0 };
    return options?.withChecks ? withTurn(repo, reading, options) : reading;
  }

  /** Adds whose turn it is on an open pull request. */
  async function withTurn(repo: Repo, reading: Reading, options?: ReadOptions, known?: Discussion): Promise<Reading> {
    const { status, author, hasComments } = reading;
    if (status.state !== "open") return reading;
    const head = { sha: status.head_sha, author };
    const [{ standing, isWhole }, discussion] = await Promise.all([
      readChecks(repo, head.sha, options),
      known ?? readDiscussion(repo, { number: status.number, head, hasComments }, options),
    ]);
    if (standing.length > 0) checked.add(repo.id);
    const turn = {
      checks: summaryOf(standing, isWhole),
      review: verdictOf(discussion.reviews, head),
      has_new_comments: discussion.comments.some((comment) => asksForWork(comment, discussion.reviews)),
      left_queue_at: discussion.left_queue_at,
    };
    return { ...reading, status: { ...status, ...turn }, checks: standing, discussion };
  }

  return {
    readPull: readStatus,
    mayRunChecks: async (repo) => checked.has(repo.id) || showsCi(repo),
    async readFeedback(repo, number) {
      const { status, checks = [], discussion } = (await read(repo, number, { withChecks: true })) ?? {};
      if (!status) return undefined;
      const { reviews = [], comments = [] } = discussion ?? {};
      const objections = standingReviews(reviews).filter(({ state }) => state === "changes_requested");
      const current = reviews.filter(
        (review) =>
          isOnHead(review, { sha: status.head_sha }) && (review.state === "commented" || objections.includes(review)),
      );
      const failures = checks
        .filter(hasFailed)
        .map((check, at) =>
          at < FAILURES_EXPLAINED ? readFailure(repo, check) : { name: check.name, url: check.url },
        );
      return { status, checks: await Promise.all(failures), comments: [...current, ...comments] };
    },
  };
}
