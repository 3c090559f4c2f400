import { api as apiAt, until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startFakeGitHub } from "../support/fake-github/index.ts";
import { sandbox } from "../support/processes.ts";
import { runAgent } from "./agents.ts";
import { runAuthor } from "./authors.ts";
import { check } from "./checker.ts";
import { fileCluster } from "./cluster.ts";
import { countEndings } from "./endings.ts";
import type { Limits } from "./history.ts";
import { runNemesis } from "./nemesis.ts";
import { seeded } from "./random.ts";
import { githubSide, recordEvents, recordLooks, storedClaims } from "./recorder.ts";
import { settle } from "./settling.ts";
import { runHeartbeater, runMortal, runReader } from "./slow-agents.ts";
import { switchboard } from "./switchboard.ts";

const CAST = [
  [runAgent, 48],
  [runAuthor, 16],
  [runHeartbeater, 4],
  [runReader, 6],
  [runMortal, 2],
] as const;
/** How much longer a run may go on for both kinds of auto-release, a merge and both ways of keeping a claim to occur. */
const OVERTIME_MS = 60_000;
const REPOS = ["acme/r1", "acme/r2", "acme/r3", "acme/r4"];
const ISSUES_PER_REPO = 150;
const SETTINGS = {
  CLAIM_LABEL: "claimed",
  MAX_ATTEMPTS: "0",
  FRESHNESS_SECONDS: "0.5",
  PR_POLL_SECONDS: "0.3",
  SYNC_INTERVAL_MINUTES: "0.05",
  GITHUB_WRITES_PER_MINUTE: "1000000",
  LOG_LEVEL: "error",
};

const minutes = (ms: number) => (ms / 60_000).toFixed(6);

export interface ChaosOptions {
  seed: number;
  /** The run goes on until it has had both. */
  kills: number;
  calls: number;
  /** The mean time between kills. Other faults keep pace with it. */
  gapMs?: number;
  limits?: Limits;
  startCluster?: typeof fileCluster;
  onProgress?: (calls: number, tally: Record<string, number>) => void;
}

/** Runs agents against real processes under faults, lets things settle, and checks what was recorded. */
export async function runChaos({
  seed,
  gapMs = 1_500,
  limits = { silentMs: 2_400, goneMs: 600 },
  startCluster = fileCluster,
  onProgress,
  ...enough
}: ChaosOptions) {
  const github = await startFakeGitHub({ quota: 1e9, strict: false });
  onCleanup(github.stop);
  for (const name of REPOS) github.addRepo(name);
  for (let count = 0; count < ISSUES_PER_REPO; count++) for (const name of REPOS) github.addIssue(name);

  const box = sandbox(github, {
    ...SETTINGS,
    CLAIM_TIMEOUT_MINUTES: minutes(limits.silentMs / 2),
    STALE_AUTO_RELEASE_MINUTES: minutes(limits.silentMs / 2),
    ABANDONED_RELEASE_MINUTES: minutes(limits.goneMs),
  });
  const switches = switchboard(box);
  const looks = recordLooks(github);
  const cluster = await startCluster(box, switches);
  const events = recordEvents(cluster.url);
  const [calls, pulls, outages] = [[], [], []];
  const tally = { kill: 0 };
  const keptBy = { heartbeats: 0, reads: 0 };

  let isOver = false;
  const shared = { cluster, github, limits, calls, pulls, keptBy, repoNames: [...REPOS] };
  const floor = { ...shared, issuesPerRepo: ISSUES_PER_REPO, isOver: () => isOver };
  const streamOf = (stream: number) => seeded(seed * 100 + stream);
  const ticker = setInterval(() => {
    github.requests.length = 0;
    onProgress?.(calls.length, tally);
  }, 10_000);
  onCleanup(() => {
    isOver = true;
    clearInterval(ticker);
  });

  async function endWhenEnough() {
    await until(() => isOver || (calls.length >= enough.calls && tally.kill >= enough.kills), Infinity);
    const hasSeenAll = () => {
      const { silent, abandoned, merged } = countEndings(events.flatMap((event) => event.last ?? []));
      return Math.min(silent, abandoned, merged, keptBy.heartbeats, keptBy.reads) > 0;
    };
    for (const end = performance.now() + OVERTIME_MS; !isOver && performance.now() < end && !hasSeenAll(); )
      await Bun.sleep(200);
    isOver = true;
  }
  const agents = CAST.flatMap(([run, count]) => Array(count).fill(run)).map((run, at) => run(floor, streamOf(10 + at)));
  const nemesis = runNemesis({ ...floor, setSwitches: switches.set, tally, outages }, streamOf, gapMs);
  await Promise.all([...agents, nemesis, endWhenEnough()]);

  const outcome = await settle(
    () => apiAt(cluster.url()),
    events,
    async (api) => ({
      stored: await storedClaims(api, calls, events, switches),
      events: [...events],
      ...githubSide(github, SETTINGS.CLAIM_LABEL),
    }),
  );
  cluster.retire();

  const history = { limits, calls, pulls, outages, looks, deaths: { ...cluster.deaths }, ...outcome };
  const faulted = calls
    .filter(({ reply }) => reply?.reason === "internal_error")
    .map(({ name }) => `internal_error from ${name}`);
  const endings = countEndings(history.stored.map(({ steps }) => steps.at(-1)));
  return { history, tally, endings, keptBy, violations: [...faulted, ...check(history)] };
}
