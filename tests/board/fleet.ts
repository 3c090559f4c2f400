import { REPO, world } from "../support/world.ts";
import { advanceUntil } from "../sync/setup.ts";

export const MINUTE = 60_000;
const PULL = 9;

/**
 * A board with something in every column. 1 is done, 2 in review with failing checks, 3 stale in progress, 4 claimed,
 * 5 parked, 6 and 7 ready, and 8 blocked by 6.
 */
export async function fleet(settings = {}) {
  const all = await world(5, { MAX_ATTEMPTS: "1", CLAIM_TIMEOUT_MINUTES: "10", ...settings }, (github) => {
    github.addIssue(REPO, { title: "Coupons are ignored", labels: ["bug", "cart"] });
    github.addIssue(REPO, { title: "Export the orders", labels: ["enhancement", "P1"] });
    github.addIssue(REPO, {
      title: "Sale banner",
      body: "Blocked by #6\n\n- [x] A **bold** [plan](https://example.com)",
    });
    github.addPull(REPO, { checks: [["test", "failure"]] });
    github.addComment(REPO, 8, "Still wanted.");
  });
  const { api, clock } = all;
  const take = async (agent, number) => (await api.claim(agent, REPO, number)).claim_id;
  await api.finish(await take("ada", 1));
  await api.release(await take("ada", 5), { reason: "Cannot reproduce it." });
  const silent = await take("cy", 3);
  await api.update(silent, "in_progress");
  clock.jump(11 * MINUTE);
  const reviewed = await take("bo", 2);
  await api.update(reviewed, "in_progress");
  await api.update(reviewed, "pr_submitted", { pr_url: `https://github.example/${REPO}/pull/${PULL}` });
  await api.post("/api/sync");
  await advanceUntil(clock, async () => (await api.record(silent)).status === "stale", 10_000);
  return { ...all, claimed: await take("ada", 4) };
}
