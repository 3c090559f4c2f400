import { LRUCache } from "lru-cache";
import type { Target } from "../../queue/links.ts";
import type { IssueSource } from "../../sources/issue-source.ts";
import { ignoreSourceError } from "../../sources/source-error.ts";
import { wasDropped } from "../../types.ts";
import { DAY_MS, within } from "../../util/clock.ts";
import type { Context } from "../catalogue/operation.ts";
import { titleOf } from "../replies/issue-text.ts";

const KEPT = 2_000;
const WAIT_MS = 2_000;
const RETRY_MS = 60_000;

export interface Remains {
  title: string;
  state: string;
  /** Set for a pull request. */
  url?: string;
}

const reads = new WeakMap<IssueSource, LRUCache<string, { until: number; read: Promise<Remains | undefined> }>>();

/** What the source says of a closed issue or pull request, which no mirror holds. It is asked once a day, and yields to agents. */
export function readUnmirrored({ key, repo, number }: Target, context: Context): Promise<Remains | undefined> {
  const { source, clock, mirror } = context;
  if (!repo || !(number > 0)) return Promise.resolve(undefined);
  const kept = reads.getOrInsertComputed(source, () => new LRUCache({ max: KEPT }));
  // One that is reopened and closed again has another absence, and is read anew.
  const name = JSON.stringify([key, mirror.absence(repo, number)]);
  const known = kept.get(name);
  if (known && known.until > clock.now()) return within(clock, WAIT_MS, known.read);

  const read = source.readIssue(repo, number, { background: true }).then((found): Remains | undefined => {
    const pull = found.kind === "pull_request" ? found.pull : undefined;
    const issue = found.kind === "issue" ? found.issue : pull;
    if (issue?.state !== "closed") return issue && { title: titleOf(issue), state: "open", url: pull?.url };
    kept.set(name, { until: clock.now() + DAY_MS, read });
    return {
      title: titleOf(issue),
      state: issue.merged_at ? "merged" : wasDropped(issue) ? "dropped" : "closed",
      url: pull?.url,
    };
  }, ignoreSourceError);
  kept.set(name, { until: clock.now() + RETRY_MS, read });
  return within(clock, WAIT_MS, read);
}
