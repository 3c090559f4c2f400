import { join } from "node:path";
import { startHost } from "../../src/daemon/host.ts";
import { realPlatform } from "../../src/daemon/platform.ts";
import { parseSettings } from "../../src/daemon/settings.ts";
import { createLogger } from "../../src/logger.ts";
import { api } from "./api.ts";
import { onCleanup, tempDir } from "./cleanup.ts";
import { startFakeGitHub } from "./fake-github/index.ts";
import { limitsFor } from "./limits.ts";
import { ManualClock } from "./manual-clock.ts";

export const REPO = "acme/shop";
export const silentLogger = createLogger({ level: "silent", secrets: [] });

/** A fake GitHub that holds `acme/shop` with this many open issues, numbered from 1. It stops when the test ends. */
export async function githubWith(issues: number, options = {}) {
  const github = await startFakeGitHub(options);
  onCleanup(() => github.stop());
  github.addRepo(REPO);
  for (let number = 1; number <= issues; number++) github.addIssue(REPO, { title: `Issue ${number}` });
  return github;
}

/** The whole daemon inside the test's process, on a real socket and real files, for tests that move its clock. */
export async function hostOn(github, settings = {}, { stateFile = join(tempDir(), "state.json"), ...platform } = {}) {
  const values = {
    HTTP_PORT: "0",
    GITHUB_API_URL: github.url,
    GITHUB_TOKEN: github.token,
    ...limitsFor(github),
    ...settings,
  };
  const host = await startHost({
    ...realPlatform,
    ...platform,
    settings: parseSettings(values),
    stateFile,
    logger: silentLogger,
    kind: "daemon",
  });
  onCleanup(host.stop);
  return { ...host, stateFile, api: api(host.http.url, values.API_KEY ? { "x-api-key": values.API_KEY } : {}) };
}

/** A synced daemon and a fake GitHub that share one manual clock. `seed` runs before the daemon starts. */
export async function world(issues: number, settings = {}, seed = (_github): unknown => undefined, fake = {}) {
  const clock = new ManualClock();
  const github = await githubWith(issues, { clock, ...fake });
  seed(github);
  await clock.advance(60_000);
  const host = await hostOn(github, settings, { clock });
  await host.api.post("/api/sync");
  const restart = (changed = {}) => hostOn(github, { ...settings, ...changed }, { clock, stateFile: host.stateFile });
  return { clock, github, host, api: host.api, restart };
}
