import { createReadStream, existsSync, statSync } from "node:fs";
import type { Platform } from "../../daemon/platform.ts";
import { stopSignal } from "../../daemon/process-life.ts";
import { type Clock, sleep } from "../../util/clock.ts";
import { codeOf, messageOf, UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";
import { type IssueReference, parseIssueReference } from "../../util/references.ts";
import { parseCommandLine } from "../command-line.ts";
import { print, printJson, write } from "../output.ts";
import { repoFlag } from "../repo-flag.ts";
import { placesOfLog } from "./find-log.ts";

const USAGE = `Usage: issuecommand logs <issue> [-f] [--repo owner/name] [--json]

Prints what the agent, --setup and --check printed for an issue in runs on this machine.
<issue> is 7, '#7', owner/repo#7 or the issue's URL. The last two work from any directory.

  -f, --follow  Goes on printing, until it is stopped
  --json        Says where the log is instead`;
const POLL_MS = 200;
const SEARCH_MS = 1000;

export async function logsCommand(args: string[], { clock }: Platform): Promise<number> {
  const flags = { follow: { type: "boolean", short: "f" }, repo: { type: "string" } } as const;
  const { values, positionals } = parseCommandLine(args, flags, USAGE);
  if (values.help) return print(USAGE).then(() => 0);
  const issue = issueOf(positionals, values.repo);
  if (values.follow && !values.json) {
    await Promise.race([stopSignal(), follow(issue, clock)]);
    return 0;
  }
  const file = findLog(issue);
  if (file === undefined) throw new UserError(`${noLog(issue)} -f waits for one.`);
  await (values.json ? printJson({ ok: true, file }) : new LogReader(file).printNew());
  return 0;
}

function issueOf([word, ...others]: string[], repoText: string | undefined): IssueReference {
  const issue = others.length === 0 ? parseIssueReference(word ?? "") : undefined;
  if (!issue) throw new UserError(`logs takes one issue.\n\n${USAGE}`);
  const repo = repoFlag(repoText);
  return { repo: issue.repo ?? repo, number: issue.number };
}

function findLog(issue: IssueReference): string | undefined {
  return placesOfLog(issue).find((file) => existsSync(file));
}

function noLog({ repo, number }: IssueReference): string {
  return `No run ${repo ? "on this machine" : "in this checkout"} has a log of ${repo ?? ""}#${number}.`;
}

async function follow(issue: IssueReference, clock: Clock): Promise<never> {
  let file = findLog(issue);
  if (file === undefined) console.error(`${noLog(issue)} Waiting for one.`);
  for (; file === undefined; file = findLog(issue)) await sleep(clock, SEARCH_MS);
  const reader = new LogReader(file);
  for (;;) {
    await reader.printNew();
    await sleep(clock, POLL_MS);
  }
}

class LogReader {
  private offset = 0;
  private inode: number | undefined;
  private readonly decoder = new TextDecoder();

  constructor(private readonly file: string) {}

  /** Prints what was added since the last call, or all of a log that was begun anew. */
  async printNew(): Promise<void> {
    try {
      const { size, ino } = statSync(this.file);
      if (size < this.offset || ino !== this.inode) this.offset = 0;
      this.inode = ino;
      if (size === this.offset) return;
      const chunks: AsyncIterable<Buffer> = createReadStream(this.file, { start: this.offset });
      for await (const chunk of chunks) {
        this.offset += chunk.length;
        await write(harmless(this.decoder.decode(chunk, { stream: true })));
      }
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw new UserError(`Cannot read the log: ${messageOf(error)}`);
    }
  }
}

/** Lines and tabs stay. Escapes are stripped line by line, so one that never ends hides nothing after it. */
function harmless(text: string): string {
  return text.replace(/\r(?=\n|$)/g, "").replace(/[^\n\t]+/g, (part) => printable(Bun.stripANSI(part)));
}
