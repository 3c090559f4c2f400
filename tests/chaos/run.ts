import { api as apiAt, until } from "../support/api.ts";
import { onCleanup } from "../support/cleanup.ts";
import { startFakeGitHub } from "../support/fake-github/index.ts";
import { sandbox } from "../support/processes.ts";
import { runAgent } from "./agents.ts";
import { check } from "./checker.ts";
import { fileCluster, switchboard } from "./cluster.ts";
import { runNemesis } from "./nemesis.ts";
import { seeded } from "./random.ts";
import { githubSide, recordEvents, storedClaims } from "./recorder.ts";

const AGENTS = 48;
const REPOS = ["acme/r1", "acme/r2", "acme/r3", "acme/r4"];
const ISSUES_PER_REPO = 150;
const SETTINGS = {
  CLAIM_LABEL: "claimed",
  MAX_ATTEMPTS: "0",
  FRESHNESS_SECONDS: "0.5",
  SYNC_INTERVAL_MINUTES: "0.05",
  GITHUB_WRITES_PER_MINUTE: "1000000",
  LOG_LEVEL: "error",
};

export interface ChaosOptions {
  seed: number;
  /** The run goes on until it has had both. */
  kills: number;
  calls: number;
  /** The mean time between kills. Other faults keep pace with it. */
  gapMs?: number;
  startCluster?: typeof fileCluster;
  onProgress?: (calls: number, tally: Record<string, number>) => void;
}

/** Runs agents against real processes under faults, lets things settle, and checks what was recorded. */
export async function runChaos({
  seed,
  gapMs = 1_500,
  startCluster = fileCluster,
  onProgress,
  ...enough
}: ChaosOptions) {
  const github = await startFakeGitHub({ quota: 1e9 });
  onCleanup(github.stop);
  for (const name of REPOS) github.addRepo(name);
  for (let count = 0; count < ISSUES_PER_REPO; count++) for (const name of REPOS) github.addIssue(name);

  const box = sandbox(github, SETTINGS);
  const setSwitches = switchboard(box);
  const cluster = await startCluster(box, setSwitches);
  const events = recordEvents(cluster.url);
  const calls = [];
  const tally = { kill: 0 };
  const isOver = () => calls.length >= enough.calls && tally.kill >= enough.kills;
  const floor = { cluster, calls, repoNames: [...REPOS], issuesPerRepo: ISSUES_PER_REPO, isOver };
  const streamOf = (stream: number) => seeded(seed * 100 + stream);
  const ticker = setInterval(() => {
    github.requests.length = 0;
    onProgress?.(calls.length, tally);
  }, 10_000);
  onCleanup(() => clearInterval(ticker));

  const agents = Array.from({ length: AGENTS }, (_, index) => runAgent(floor, streamOf(10 + index)));
  await Promise.all([...agents, runNemesis({ ...floor, github, setSwitches, tally }, streamOf, gapMs)]);

  // Settled: a sync has shown the daemon all that GitHub did, and nothing is owed or changing any more.
  const outcome = await until(async () => {
    const api = apiAt(cluster.url());
    const isIdle = async () => (await api.get("/api/health")).pending_writes === 0;
    const settled = async () => {
      if (!(await isIdle()) || !(await api.post("/api/sync")).ok) return undefined;
      const seen = events.length;
      const stored = await storedClaims(api);
      return (
        (await isIdle()) &&
        events.length === seen && { stored, events: [...events], ...githubSide(github, SETTINGS.CLAIM_LABEL) }
      );
    };
    return settled().catch(() => undefined);
  }, 180_000);
  cluster.retire();

  const history = { calls, ...outcome };
  const faulted = calls
    .filter(({ reply }) => reply?.reason === "internal_error")
    .map(({ name }) => `internal_error from ${name}`);
  return { history, tally, violations: [...faulted, ...check(history)] };
}
