import type { Cluster } from "./cluster.ts";
import { type Call, issueOf } from "./history.ts";
import type { Random } from "./random.ts";

/** Refusals that do not say whether the call happened. A fault is neither: it fails the run. */
const UNSETTLED = ["storage_unavailable"];
const PATH = ["in_progress", "pr_submitted", "pr_merged", "closed"];
let lastToken = 0;

export interface Floor {
  cluster: Cluster;
  calls: Call[];
  /** Every name that a repo has had. */
  repoNames: string[];
  issuesPerRepo: number;
  isOver(): boolean;
}

/** One simulated agent: it takes an issue, makes random calls on it, ends it, and now and then calls again after that. */
export async function runAgent(floor: Floor, random: Random) {
  const callers = Object.values(floor.cluster.callers);
  const token = () => `t${++lastToken}`;

  async function call(name: string, args) {
    const start = performance.now();
    const answer = await (async () => random.pick(callers)(name, args))().catch(() => undefined);
    const { ok, reason, claim_id, status, repo = args.repo, issue_number = args.issue_number } = answer ?? {};
    const reply = answer && !UNSETTLED.includes(reason) ? { ok, reason, claim_id, status } : undefined;
    floor.calls.push({
      name,
      args,
      issue: issue_number && issueOf(repo, issue_number),
      start,
      end: performance.now(),
      reply,
    });
    if (!reply) await Bun.sleep(50);
    return reply;
  }

  /** A request with no reply is mostly repeated, as an agent would. */
  async function take() {
    const agent_id = token();
    const repo = random.pick(floor.repoNames);
    // The low numbers are also the oldest, so claims by number and by rank contend for them.
    const byNumber = { agent_id, repo, issue_number: 1 + random.below(random.chance(70) ? 8 : floor.issuesPerRepo) };
    const [name, args] = random.chance(60)
      ? ["next_issue", { agent_id, request_id: agent_id, ...(random.chance(50) && { repo }) }]
      : ["claim_issue", { ...byNumber, ...(random.chance(8) && { force: true, reason: token() }) }];
    let reply = await call(name, args);
    while (!floor.isOver() && random.chance(reply ? 10 : 97)) reply = await call(name, args);
    return reply?.ok ? reply.claim_id : undefined;
  }

  while (!floor.isOver()) {
    const claim_id = await take();
    if (!claim_id) continue;
    const update = (status: string) =>
      call("update_claim_status", { claim_id, status, note: token(), pr_url: "a branch" });
    const release = () => call("release_issue", { claim_id, reason: token() });
    const statuses = random.chance(4) ? PATH : PATH.slice(0, random.below(3));
    for (const status of statuses) await update(random.chance(10) ? random.pick(PATH) : status);
    // Some claims are left to go stale, and to be there at the end.
    if (random.below(500) === 0) continue;
    for (let tries = 0; tries < 30 && !(await release()); tries++);
    if (random.chance(15)) await update(random.pick(PATH));
  }
}
