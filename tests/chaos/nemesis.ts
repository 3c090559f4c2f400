import { until } from "../support/api.ts";
import type { FakeGitHub } from "../support/fake-github/index.ts";
import type { Floor } from "./agents.ts";
import { pauseHost, signal } from "./cluster.ts";
import type { Random } from "./random.ts";

const HOUR_MS = 3_600_000;

export interface Targets extends Floor {
  github: FakeGitHub;
  setSwitches(changed: object): void;
  /** How often each fault has struck. */
  tally: Record<string, number>;
}

/** Strikes the host, the machine and GitHub, each on a seeded schedule of its own, until the run is over. */
export function runNemesis(targets: Targets, seedOf: (stream: number) => Random, gapMs: number) {
  const { cluster, github, tally, repoNames } = targets;

  async function schedule(
    random: Random,
    gap: number,
    faults: Record<string, (ms: number, random: Random) => unknown>,
  ) {
    // Dealt like cards, so that a short run meets every kind.
    for (let hand = []; !targets.isOver(); ) {
      await Bun.sleep(gap / 2 + random.below(gap));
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
  const someRepo = (random: Random) => random.pick([...github.reposById.values()]);

  return Promise.all([
    schedule(seedOf(1), gapMs, { kill: async () => signal(await until(cluster.host), "SIGKILL") }),
    schedule(seedOf(2), gapMs * 1.5, { pause: (ms) => pauseHost(cluster, ms), ...cluster.faults }),
    schedule(seedOf(3), gapMs * 2, {
      clock_jump: (_, random) => targets.setSwitches({ clockOffset: random.below(6 * HOUR_MS) - 3 * HOUR_MS }),
    }),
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
        github.closeIssue(repo.name, 1 + random.below(random.chance(30) ? 8 : repo.lastNumber));
      },
      reopen() {
        for (const repo of github.reposById.values()) {
          const due = repo.issues.values().filter(({ closed_at }) => Date.parse(closed_at) < Date.now() - 1_000);
          for (const { number } of due) github.reopenIssue(repo.name, number);
        }
      },
    }),
  ]);
}
