import { NoSource } from "../../daemon/open-source.ts";
import type { Platform } from "../../daemon/platform.ts";
import { stopSignal } from "../../daemon/process-life.ts";
import { readSettings } from "../../daemon/settings.ts";
import { runFleet } from "../../runner/run.ts";
import type { Watcher } from "../../runner/watcher.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { printableLines } from "../../util/printable.ts";
import { shellWord } from "../../util/shell-word.ts";
import { nearestFolder } from "../files/find-folder.ts";
import { print, printJson } from "../output.ts";
import { parseRunLine, runOptionsOf } from "./run-options.ts";
import { RunWatcher } from "./run-watcher.ts";
import { summaryText } from "./tally.ts";
import { USAGE } from "./usage.ts";

export async function runCommand(args: string[], platform: Platform): Promise<number> {
  const line = parseRunLine(args);
  const { help, json, "env-file": envFile } = line.values;
  if (help) return print(USAGE).then(() => 0);
  const options = runOptionsOf(line);
  const { settings, doubts } = readSettings({ envFile, isDaemon: false });
  // Agents are at work, and their claims must be seen to whether or not anyone is reading.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

  const output = json ? process.stderr : process.stdout;
  const isLive = output.isTTY && process.env.TERM !== "dumb" && !options.dryRun;
  const shown = new RunWatcher(output, platform.clock, options.slots, isLive);
  const plan: string[] = [];
  const watcher = options.dryRun ? planWatcher(plan) : shown;
  for (const doubt of doubts()) watcher.notice(`warning: ${doubt}`);

  const stop = new AbortController();
  void stopSignal().then(() => {
    watcher.notice("Stopping. The agents' work is kept.");
    stop.abort();
  });
  const failure = await runFleet(options, { settings, platform, watcher, signal: stop.signal }).then(
    () => undefined,
    (error: unknown) => ({ error }),
  );

  const summary = shown.close();
  if (json) {
    const message = failure && messageOf(failure.error);
    await printJson({ ok: !failure, message, ...(options.dryRun ? { plan } : summary) });
  } else if (options.dryRun) {
    if (plan.length > 0) await print(printableLines(plan.join("\n")));
  } else if (!failure || summary.issues.length > 0) await print(summaryText(summary));
  if (!failure) return 0;
  // Not thrown, or `--json` would print a second object.
  console.error(
    failure.error instanceof UserError ? `issuecommand: ${printableLines(failure.error.message)}` : failure.error,
  );
  const folder = failure.error instanceof NoSource ? nearestFolder() : undefined;
  if (folder) console.error(printableLines(`To serve this project's folder, set ISSUES_DIR=${shellWord(folder)}.`));
  return 1;
}

/** A dry run has only notices, and they are its result. */
function planWatcher(plan: string[]): Watcher {
  const ignore = (): void => {};
  return {
    slot: ignore,
    ended: ignore,
    spent: ignore,
    paused: ignore,
    inReview: ignore,
    notice: (text) => plan.push(text),
  };
}
