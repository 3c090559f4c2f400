import * as z from "zod";
import { workStatus } from "../../claims/claim.ts";
import { resolve, type Target } from "../../queue/links.ts";
import { ignoreSourceError } from "../../sources/source-error.ts";
import { type Issue, issueKey } from "../../types.ts";
import { parseIssueReference } from "../../util/references.ts";
import { inScopes } from "../../util/repo-scope.ts";
import { type Context, defineOperation } from "../catalogue/operation.ts";
import { issueNumber, repo } from "../input/fields.ts";
import { storedRepo } from "../lookup/claim-lookup.ts";
import { titleOf } from "../replies/issue-text.ts";
import { nameOfTarget } from "../replies/names.ts";
import { childrenOf, targetsOf } from "./children.ts";
import type { Related, Relations } from "./shapes.ts";
import { readUnmirrored } from "./unmirrored.ts";

const SHOWN = 25;

/** `state` is what stands if no more can be learned. */
type Link = { target: Target; state?: string };

export const getBoardRelations = defineOperation({
  name: "get_board_relations",
  description: "Reads an issue's blockers, dependents, parent, children and pull requests, with titles and states.",
  effect: "reads",
  route: { method: "GET", path: "/api/board/:owner/:repo/:number/relations" },
  input: z.object({ repo, issue_number: issueNumber }),
  async handler(input, context) {
    const { queue, source, mirror } = context;
    const named = await storedRepo(input.repo, context);
    if (!named.ok) return named;
    const home = mirror.repos.get(named.id);
    // Only a folder lists its closed issues for nothing.
    const listed = home && !source.remote ? await source.listClosedIssues(home, 0).catch(ignoreSourceError) : undefined;
    const closed = listed?.issues ?? [];
    const key = issueKey(named.id, input.issue_number);
    const entry = queue.entry(key);
    const { blockers = [], dependents = [], parent } = queue.graph.get(key) ?? {};
    const children = entry ? childrenOf(entry, closed, context) : { targets: [], done: 0, total: 0 };
    const group = async (links: Link[], total = links.length, done?: number): Promise<Relations["parent"]> => ({
      total,
      done,
      items: await Promise.all(links.slice(0, SHOWN).map((link) => describe(link, closed, context))),
    });
    const plain = (targets: Target[]): Link[] => targets.map((target) => ({ target }));
    const waiting = blockers.filter(({ state }) => state !== "closed");
    const lifted = blockers.flatMap(({ target, state, isDropped }) =>
      state === "closed" ? { target, state: isDropped ? "dropped" : state } : [],
    );
    const [blocked_by, blocks, above, below, pull_requests] = await Promise.all([
      group([...waiting, ...lifted], blockers.length, lifted.length),
      group(plain(targetsOf(dependents, context))),
      group(plain(parent ? [parent] : [])),
      group(plain(children.targets), children.total, children.done),
      pullsOf(named.id, input.issue_number, context).then((pulls) => group(plain(pulls))),
    ]);
    const relations: Relations = { blocked_by, blocks, parent: above, children: below, pull_requests };
    return { ok: true, ...relations };
  },
});

/** That of its latest claim, those that say that they fix it, and one that was merged and left it open. */
async function pullsOf(repoId: string, issueNumber: number, context: Context): Promise<Target[]> {
  const { store, mirror, queue } = context;
  const key = issueKey(repoId, issueNumber);
  const claim = store.state.claimOn(key) ?? (await store.history({ repoId, issueNumber, limit: 1 }))[0]?.claim;
  const reported = parseIssueReference(claim?.pr_url ?? "");
  const home = mirror.named(reported?.repo ?? "");
  const merged = mirror.repos.get(repoId)?.mergedFixes.get(issueNumber)?.pull;
  const pulls = [
    ...(home && reported ? [resolve(mirror, home, `#${reported.number}`)] : []),
    ...(queue.graph.get(key)?.pulls ?? []),
    ...targetsOf(merged === undefined ? [] : [merged], context),
  ];
  return [...new Map(pulls.map((pull) => [pull.key, pull])).values()];
}

async function describe({ target, state }: Link, closed: Issue[], context: Context): Promise<Related> {
  const { queue, store, caller } = context;
  const issue = nameOfTarget(target, context);
  if (!target.repo || !(target.number > 0) || !inScopes(caller.scopes, target.repo.name)) return { issue, state };
  const pull = target.repo.pulls.get(target.number);
  if (pull) return { issue, title: titleOf(pull), state: "open", url: pull.url };
  const entry = queue.entry(target.key);
  if (!entry) return { issue, state, ...(await readUnmirrored(target, context)) };
  const claim = store.state.claimOn(target.key);
  const { done, total } = childrenOf(entry, closed, context);
  return {
    issue,
    title: titleOf(entry.issue),
    state: claim ? workStatus(claim) : entry.standing,
    progress: total > 0 ? { done, total } : undefined,
  };
}
