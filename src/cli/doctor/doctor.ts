import { existsSync, realpathSync } from "node:fs";
import * as z from "zod";
import type { Settings } from "../../../config.ts";
import { credentialsOf } from "../../daemon/credentials.ts";
import { NoSource, withGitHubToken } from "../../daemon/open-source.ts";
import type { Platform } from "../../daemon/platform.ts";
import { PortTaken } from "../../daemon/port-taken.ts";
import { readSettings } from "../../daemon/settings.ts";
import { messageOf, UserError } from "../../util/errors.ts";
import { PACKAGE_ROOT } from "../../util/package-info.ts";
import { printableLines } from "../../util/printable.ts";
import { parseCommandLine } from "../command-line.ts";
import { inCommandWords } from "../command-words.ts";
import { nearestFolder } from "../files/find-folder.ts";
import { withRelativeTimes } from "../layout/values.ts";
import { print, printJson, styled, terminalOf } from "../output.ts";
import type { Session } from "../session.ts";
import { openSession } from "../session.ts";
import { checkFolder } from "./check-folder.ts";
import { checkGitHub } from "./check-github.ts";
import type { Finding } from "./finding.ts";
import { fine, problem } from "./finding.ts";

const USAGE =
  "Usage: issuecommand doctor [--env-file FILE] [--json]\n\nChecks the set-up, and gives the fix for each problem. It exits 1 if it finds any.";
const healthSchema = z.object({
  pid: z.number(),
  state_file: z.string(),
  url: z.string().optional(),
  problems: z.array(z.string()),
});

export async function doctorCommand(args: string[], platform: Platform): Promise<number> {
  const { values } = parseCommandLine(args, {}, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const findings: Finding[] = [];
  for await (const finding of examine(values["env-file"], platform)) {
    if (findings.some(({ detail }) => detail === finding.detail)) continue;
    findings.push(finding);
    if (!values.json) await print(lineOf(finding));
  }
  const ok = findings.every((finding) => finding.ok);
  if (values.json) await printJson({ ok, checks: findings });
  return ok ? 0 : 1;
}

function lineOf({ check, ok, detail, fix }: Finding): string {
  const said = inCommandWords(fix ? `${detail}\nFix: ${fix}` : detail);
  const terminal = terminalOf("stdout");
  const text = printableLines(terminal ? withRelativeTimes(said, terminal.now) : said).replaceAll(
    "\n",
    `\n${" ".repeat(23)}`,
  );
  return `${ok ? styled("green", "ok     ") : styled("red", "PROBLEM")}  ${check.padEnd(14)}${text}`;
}

async function* examine(envFile: string | undefined, platform: Platform): AsyncGenerator<Finding> {
  let settings: Settings;
  let doubts: string[];
  try {
    const read = readSettings({ envFile, isDaemon: false });
    [settings, doubts] = [read.settings, read.doubts()];
  } catch (error) {
    return yield problem("settings", messageOf(error), "Correct that in the environment or the env file.");
  }
  const unread = envFile === undefined && existsSync(".env") && realpathSync(".") !== realpathSync(PACKAGE_ROOT);
  for (const doubt of doubts) yield problem("settings", doubt);
  yield fine(
    "settings",
    `${doubts.length > 0 ? "The others" : "All"} are valid.${unread ? " Only a daemon reads ./.env; to check it, add --env-file .env." : ""}`,
  );

  const dir = settings.ISSUES_DIR ?? nearestFolder();
  if (dir !== undefined) yield* await checkFolder(dir);

  const usesGitHub = settings.ISSUECOMMAND_URL === undefined && settings.ISSUES_DIR === undefined;
  try {
    const token = usesGitHub ? await credentialsOf(withGitHubToken(settings)) : undefined;
    if (token !== undefined) yield* checkGitHub(settings, token, platform.clock);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return yield problem("app", error.message);
  }
  try {
    await using session = await openSession(settings, platform);
    yield* checkHost(session);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    // A folder is worked on without a daemon too.
    if (error instanceof NoSource && dir !== undefined)
      return yield fine("source", `There is no token. To serve the folder, set ISSUES_DIR=${dir}.`);
    yield problem(
      error instanceof PortTaken ? "port" : error instanceof NoSource ? "source" : "state file",
      error.message,
    );
  }
}

/** Asks the running host, or the one that this command has started. */
async function* checkHost({ call, settings }: Session): AsyncGenerator<Finding> {
  let reply = await call("system_health", {});
  // Dependencies can be judged only once every repo has loaded.
  while (reply.status === "syncing")
    reply = await call("list_repos", { limit: 1 }).then(() => call("system_health", {}));
  if (!reply.ok)
    return yield problem(
      "daemon",
      reply.message,
      "Check ISSUECOMMAND_URL and API_KEY, and that the daemon is running.",
    );

  const { pid, state_file, url, problems } = healthSchema.parse(reply);
  yield fine("state file", `${state_file} reads well.`);
  if (url)
    yield fine(
      "port",
      pid === process.pid
        ? `${settings.HTTP_PORT} is free. No daemon is running.`
        : `The daemon (pid ${pid}) listens on ${url}.`,
    );
  const subjectOf = (text: string): string =>
    /^(A dependency cycle|Blocked by)/.test(text) ? "dependencies" : text.startsWith("HTTP is off") ? "port" : "daemon";
  for (const text of problems) yield problem(subjectOf(text), text);
  if (
    reply.repos_loaded === reply.repos &&
    reply.repos !== 0 &&
    !problems.some((text) => subjectOf(text) === "dependencies")
  ) {
    yield fine("dependencies", "There is no cycle and no unreadable blocker.");
  }
}
