import { CLOCK_SLACK_MS, GITHUB_TICK_MS, type History, type Pull } from "./history.ts";
import { type Life, MIRROR_LAG_MS } from "./lives.ts";

/**
 * Whether the merge that a claim's last note names may close it at `by`. A host that cannot get through to GitHub grants
 * from its mirror, so a merge's age proves nothing. What counts is that nothing has used it up.
 */
export function isUnspentMerge({ stored, writes, closures, looks }: History, life: Life, merge: Pull, by: number) {
  const { url, mergedAt } = merge;
  const onIssue = <Item extends { issue: string }>(items: Item[]) => items.filter(({ issue }) => issue === life.issue);
  const isNamed = life.stored.steps.at(-1).note.includes(`#${url.split("/").at(-1)},`);
  if (!isNamed || mergedAt >= by) return false;

  const closedAnother = onIssue(stored).some(({ claim_id, steps }) => {
    const { status, at } = steps.at(-1);
    return claim_id !== life.id && status === "closed" && at - CLOCK_SLACK_MS > mergedAt && at < by;
  });
  const wasPaid = onIssue(writes).some(({ what, at }) => what === "close" && at > mergedAt && at < life.askedAt);

  const reopenedAt = onIssue(closures).findLast(({ from }) => from < by)?.to;
  const wasUndone = reopenedAt > mergedAt + GITHUB_TICK_MS && reopenedAt < life.askedAt;
  // An answer that was made before the reopen may reach the host after the grant.
  const toldAt = onIssue(looks).findLast(({ at, ofEvents }) => ofEvents && at > mergedAt && at < by)?.at ?? mergedAt;
  const mayBeInFlight = toldAt < reopenedAt && toldAt + MIRROR_LAG_MS > life.askedAt;
  return !closedAnother && !wasPaid && (!wasUndone || mayBeInFlight);
}
