import * as z from "zod";
import { claimRecordSchema, issueName } from "../claims/claim.ts";
import { readEvents, StreamRefused } from "../daemon/attach/link.ts";
import type { Platform } from "../daemon/platform.ts";
import { stopSignal } from "../daemon/process-life.ts";
import { loadSettings } from "../daemon/settings.ts";
import { sleep, systemClock } from "../util/clock.ts";
import { messageOf, UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { printable } from "../util/printable.ts";
import { inScope } from "../util/repo-scope.ts";
import { parseCommandLine } from "./command-line.ts";
import { hanging } from "./layout/fit-text.ts";
import { print, printJson, terminalOf } from "./output.ts";
import { openSession } from "./session.ts";

const USAGE =
  "Usage: issuecommand watch [--repo owner/name] [--agent NAME] [--json]\n\nPrints claim events as they happen, until it is stopped.";
const RECONNECT_MS = 250;
const eventSchema = z.object({
  type: z.string(),
  timestamp: z.string(),
  claim: claimRecordSchema.optional(),
  because: z.string().optional(),
});

/** A line stays on the screen while time goes on, so a terminal gets the time of day and not an age. */
function lineOf(timestamp: string, name: string, what: string[]): string {
  const terminal = terminalOf("stdout");
  if (!terminal) return printable([timestamp, name.padEnd(15), ...what].join("  "));
  const time = new Date(timestamp).toTimeString().slice(0, 8);
  const lead = `${time}  ${printable(name.replace(/^claim\./, "")).padEnd(8)}  `;
  return hanging(lead, printable(what.join(" · ")), terminal.width);
}

export async function watchCommand(args: string[], platform: Platform): Promise<number> {
  const { values } = parseCommandLine(args, { repo: { type: "string" }, agent: { type: "string" } }, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const stopped = stopSignal();
  const settings = loadSettings({ envFile: values["env-file"], isDaemon: false });
  await using session = await openSession(settings, platform);
  const query = new URLSearchParams({ repo: values.repo ?? "", agent_id: values.agent ?? "" });
  const headers: Record<string, string> = {};

  function onEvent(name: string, data: string, id?: string): void {
    const event = eventSchema.safeParse(parseJson(data)).data;
    if (id !== undefined) headers["last-event-id"] = id;
    if (!event || (event.claim && !inScope(settings.ALLOWED_REPOS, event.claim.repo))) return;
    const { timestamp, claim } = event;
    const shared =
      name === "claim.overlap"
        ? claim?.overlaps?.map(({ issue, paths }) => `#${issue}: ${paths.join(", ")}`)
        : undefined;
    const what = claim
      ? [issueName(claim), claim.agent_id, claim.status, event.because ?? shared?.join("; ") ?? claim.issue_title]
      : ["Some events were missed."];
    void (values.json ? printJson({ id: Number(id), ...event }) : print(lineOf(timestamp, name, what)));
  }

  async function follow(): Promise<void> {
    // The first try says what is wrong. Later ones wait for the host, or its successor, to be back.
    for (let isFirst = true; ; isFirst = false) {
      const onOpen = (): void => void (isFirst && console.error("Watching for claim events."));
      await readEvents(await session.member.link(), `/link/events?${query}`, { headers, onEvent, onOpen }).catch(
        (error: unknown) => {
          if (isFirst || error instanceof StreamRefused) throw new UserError(`Cannot watch: ${messageOf(error)}`);
        },
      );
      await sleep(systemClock, RECONNECT_MS);
    }
  }
  await Promise.race([follow(), stopped, session.member.failed]);
  return 0;
}
