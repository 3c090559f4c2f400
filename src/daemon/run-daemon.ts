import { createLogger } from "../logger.ts";
import { serveStdio } from "../mcp/stdio.ts";
import { join } from "./attach/join.ts";
import { LaunchedCopy } from "./launched-copy.ts";
import type { Platform } from "./platform.ts";
import { launchedByClient, stopSignal } from "./process-life.ts";
import { readSettings, secretsOf } from "./settings.ts";

/** Hosts or attaches until told to stop. With `stdio`, MCP is served on stdin and stdout too. */
export async function runDaemon(options: { stdio: boolean; envFile?: string }, platform: Platform): Promise<void> {
  const stopped = stopSignal();
  if (options.stdio && launchedByClient()) return runForClient(new LaunchedCopy(options.envFile, platform), stopped);
  const { settings, doubts } = readSettings({ envFile: options.envFile, isDaemon: true });
  const logger = createLogger({
    level: settings.LOG_LEVEL,
    descriptor: options.stdio ? 2 : 1,
    file: settings.LOG_FILE,
    secrets: secretsOf(settings),
  });
  for (const doubt of doubts()) logger.warn(doubt);
  const { member, caller } = await join({ ...platform, settings, doubts, logger, kind: "daemon" });
  const serve = async (): Promise<void> => {
    await member.seated();
    if (options.stdio) {
      await serveStdio({
        invoke: (name, args, signal) => member.invoke(name, args, { caller, signal }),
        toolsets: settings.TOOLSETS,
      });
    }
    await stopped;
  };
  try {
    await Promise.race([serve(), stopped, member.failed]);
  } finally {
    await member.leave();
  }
  logger.info("Stopped");
}

async function runForClient(copy: LaunchedCopy, stopped: Promise<void>): Promise<void> {
  const serve = async (): Promise<void> => {
    await copy.start();
    const { invoke, toolsets, toolsetsChanged, fault } = copy;
    // Only a copy that is yet to be mended may come to offer other tools.
    await serveStdio({ invoke, toolsets, toolsetsChanged: fault && toolsetsChanged });
    // A script that piped its calls in learns of the fault from the exit code too.
    if (copy.fault) throw copy.fault.error;
  };
  try {
    await Promise.race([serve(), stopped]);
  } finally {
    await copy.leave();
  }
}
