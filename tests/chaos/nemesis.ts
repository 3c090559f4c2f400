import { signal } from "./clients.ts";
import { awaitHost, pauseHost } from "./cluster.ts";
import { type Floor, rest } from "./floor.ts";
import type { History } from "./history.ts";
import type { Random } from "./random.ts";

const MINUTE_MS = 60_000;
/** Of every so many kills, one is put off by a calm. */
const CALM = { every: 15, before: 4 };

export interface Targets extends Floor {
  setSwitches(changed: object): void;
  outages: History["outages"];
  /** How often each fault has struck. */
  tally: Record<string, number>;
}

/** Strikes the host, the machine and GitHub, each on a seeded schedule of its own, until the run is over. */
export function runNemesis(targets: Targets, seedOf: (stream: number) => Random, gapMs: number) {
  const { cluster, github, tally, repoNames } = targets;

  let isCalm = false;

  /** Trouble for the host restarts its watch. Only in a calm would it release a claim that it ought to keep. */
  async function kill() {
    if (tally.kill % CALM.every === CALM.before) {
      isCalm = true;
      await rest(targets, targets.limits.silentMs * 2);
      isCalm = false;
    }
    signal(await awaitHost(cluster), "SIGKILL");
  }

  async function schedule(
    random: Random,
    gap: number,
    faults: Record<string, (ms: number, random: Random) => unknown>,
    { keepsCalm = false } = {},
  ) {
    // Dealt like cards, so that a short run meets every kind.
    for (let hand = []; !targets.isOver(); ) {
      await rest(targets, gap / 2 + random.below(gap));
      if (targets.isOver()) return;
      if (keepsCalm && isCalm) continue;
      if (hand.length === 0) hand = Object.entries(faults);
      const [[name, strike]] = hand.splice(random.below(hand.length), 1);
      await strike(50 + random.below(500), random);
      tally[name] = (tally[name] ?? 0) + 1;
    }
  }

  const githubFault =
    (fault, options = {}) =>
    async (ms: number) => {
      const armed = github.fault(fault, options);
      await Bun.sleep(ms / 2);
      armed.clear();
    };
  const storeFaults = Object.entries(cluster.faults).map(([name, strike]) => [
    name,
    async (ms: number) => {
      const from = performance.now();
      await strike(ms);
      targets.outages.push({ from, to: performance.now() + cluster.mendingMs });
    },
  ]);
  const someRepo = (random: Random) => random.pick([...github.reposById.values()]);

  return Promise.all([
    schedule(seedOf(1), gapMs, { kill }),
    schedule(
      seedOf(2),
      gapMs * 1.5,
      { pause: (ms) => pauseHost(cluster, ms), ...Object.fromEntries(storeFaults) },
      { keepsCalm: true },
    ),
    schedule(
      seedOf(3),
      gapMs * 2,
      {
        // In whole minutes, so that a timestamp tells which error its clock had.
        clock_jump: (_, random) => targets.setSwitches({ clockOffset: (random.below(361) - 180) * MINUTE_MS }),
      },
      { keepsCalm: true },
    ),
    schedule(seedOf(4), gapMs / 2, {
      github_down: githubFault({ kind: "status", status: 502 }),
      github_hang: githubFault({ kind: "hang" }, { times: 1 }),
      github_cut_body: githubFault({ kind: "cut_off" }),
      github_lost_reply: githubFault({ kind: "fail_after_write" }),
    }),
    schedule(seedOf(5), gapMs * 4, {
      rename(_, random) {
        const { name } = someRepo(random);
        repoNames.push(`${name.split("-")[0]}-${repoNames.length}`);
        github.renameRepo(name, repoNames.at(-1));
      },
    }),
    schedule(seedOf(6), gapMs / 4, {
      close(_, random) {
        const repo = someRepo(random);
        github.closeIssue(repo.name, 1 + random.below(random.chance(30) ? 8 : targets.issuesPerRepo));
      },
      reopen() {
        for (const repo of github.reposById.values()) {
          const due = repo.issues
            .values()
            .filter(({ pull, closed_at }) => !pull && Date.parse(closed_at) < Date.now() - 1_000);
          for (const { number } of due) github.reopenIssue(repo.name, number);
        }
      },
    }),
  ]);
}
