import { createLogger } from "../logger.ts";
import { serveStdio } from "../mcp/stdio.ts";
import { messageOf } from "../util/errors.ts";
import { startHost } from "./host.ts";
import { withGitHubToken } from "./open-source.ts";
import type { Platform } from "./platform.ts";
import { launchedByClient, stopSignal } from "./process-life.ts";
import { loadSettings, secretsOf } from "./settings.ts";
import { locateStateFile, rememberStateFile } from "./state-location.ts";

/** Serves until told to stop. With `stdio`, MCP is served on stdin and stdout too. */
export async function runDaemon(options: { stdio: boolean; envFile?: string }, platform: Platform): Promise<void> {
  const stopped = stopSignal();
  const isDaemon = !options.stdio || !launchedByClient();
  const settings = withGitHubToken(loadSettings({ envFile: options.envFile, isDaemon }));
  const logger = createLogger({
    level: settings.LOG_LEVEL,
    descriptor: options.stdio ? 2 : 1,
    file: settings.LOG_FILE,
    secrets: secretsOf(settings),
  });
  const stateFile = locateStateFile(settings, isDaemon);
  const host = await startHost({ ...platform, settings, stateFile, logger });
  await rememberStateFile(settings.HTTP_PORT, stateFile).catch((error: unknown) => {
    logger.warn(`Other copies will need STATE_FILE_PATH to find this one: ${messageOf(error)}`);
  });
  const clientGone = options.stdio ? serveStdio(host.invoke, { transport: "stdio", scopes: [] }) : stopped;
  await Promise.race(isDaemon ? [stopped] : [stopped, clientGone]);
  await host.stop();
  logger.info("Stopped");
}
