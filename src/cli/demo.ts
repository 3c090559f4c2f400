import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Host, startHost } from "../daemon/host.ts";
import type { Platform } from "../daemon/platform.ts";
import { PortTaken } from "../daemon/port-taken.ts";
import { stopSignal } from "../daemon/process-life.ts";
import { parseSettings, secretsOf, settingValues } from "../daemon/settings.ts";
import { createLogger } from "../logger.ts";
import { UserError } from "../util/errors.ts";
import { PACKAGE_ROOT } from "../util/package-info.ts";
import { parseCommandLine } from "./command-line.ts";
import { simulateAgent } from "./demo-agents.ts";
import { print } from "./output.ts";
import { launchCommand } from "./setup/this-machine.ts";

const USAGE =
  "Usage: issuecommand demo [--agents N]\n\nServes a temporary copy of a sample backlog, with N simulated agents at work on it.";
const MOST_AGENTS = 100;

/** The real daemon on a temporary copy of the sample backlog. It reads no env file and leaves nothing behind. */
export async function demoCommand(args: string[], platform: Platform): Promise<number> {
  const { values: flags } = parseCommandLine(args, { agents: { type: "string", default: "0" } }, USAGE);
  if (flags.help) return print(USAGE).then(() => 0);
  if (!/^\d+$/.test(flags.agents) || Number(flags.agents) > MOST_AGENTS)
    throw new UserError(`--agents takes a whole number from 0 to ${MOST_AGENTS}.`);
  const stopped = stopSignal();
  const folder = mkdtempSync(join(tmpdir(), "issuecommand-demo-"));
  try {
    copyFolder(join(PACKAGE_ROOT, "examples", "backlog"), folder);
    const values = { ...settingValues(process.env, "."), ISSUES_DIR: folder, ALLOWED_REPOS: undefined };
    const settings = parseSettings(values);
    const logger = createLogger({ level: settings.LOG_LEVEL, descriptor: 2, secrets: secretsOf(settings) });
    const options = { ...platform, settings, logger, kind: "daemon" as const, stateFile: join(folder, "state.json") };
    const host = await startHost(options).catch((error: unknown) => {
      if (!(error instanceof PortTaken) || "HTTP_PORT" in values) throw error;
      return startHost({ ...options, settings: { ...settings, HTTP_PORT: 0 } });
    });
    console.log(tour(host));
    const over = new AbortController();
    for (let number = 1; number <= Number(flags.agents); number++) {
      void simulateAgent(
        `simulated-${number}`,
        { url: host.http?.url ?? "", key: settings.API_KEY },
        platform.clock,
        over.signal,
      );
    }
    await stopped;
    over.abort();
    await host.stop();
    return 0;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** `cpSync` cannot read the files that are embedded in the single executable. */
function copyFolder(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory()) copyFolder(source, target);
    else writeFileSync(target, readFileSync(source));
  }
}

function tour({ http, services }: Host): string {
  const url = http?.url;
  const curl = services.settings.API_KEY === undefined ? "curl -s" : 'curl -s -H "X-API-Key: $API_KEY"';
  const update = `${curl} -X PATCH ${url}/api/claims/$CLAIM -d`;
  return `
IssueCommand is serving a sample backlog at ${url}
The board: ${url}/
In another terminal, take an issue from claim to close:

  GRANT=$(${curl} ${url}/api/next -d '{"agent_id":"me"}'); echo "$GRANT"
  CLAIM=$(printf %s "$GRANT" | cut -d '"' -f 6)
  ${update} '{"status":"in_progress"}'
  ${update} '{"status":"pr_submitted","pr_url":"https://example.com/acme/shop/pull/41"}'
  ${update} '{"status":"closed"}'

To watch each step: ${curl} -N ${url}/sse
To use the command line: ISSUECOMMAND_URL=${url} ${launchCommand().join(" ")} list acme/shop
Ctrl-C stops the demo and removes its files.
`;
}
