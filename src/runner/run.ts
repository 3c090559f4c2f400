import { join as joinPath, resolve } from "node:path";
import * as z from "zod";
import type { Settings } from "../../config.ts";
import { join } from "../daemon/attach/join.ts";
import type { Platform } from "../daemon/platform.ts";
import { secretsOf } from "../daemon/settings.ts";
import { createLogger } from "../logger.ts";
import { sleep } from "../util/clock.ts";
import { UserError } from "../util/errors.ts";
import { createAgent } from "./agents/create-agent.ts";
import { endRecorded } from "./agents/process-stamp.ts";
import { Authority } from "./authority.ts";
import { Fleet } from "./fleet.ts";
import { fullNotice } from "./full-repo.ts";
import { openWorkshop, type WorkshopOptions } from "./git/open-workshop.ts";
import type { Workshop } from "./git/workshop.ts";
import { wantedBy } from "./intake.ts";
import { Ledger } from "./ledger.ts";
import type { RunOptions } from "./options.ts";
import { Pause } from "./pause.ts";
import { runFolder } from "./places.ts";
import type { Watcher } from "./watcher.ts";
import type { Yard } from "./yard.ts";

const TOKENS = ["GITHUB_TOKEN", "GH_TOKEN"];
const PREVIEWED = 50;
const LAST_WRITES = { tries: 50, gapMs: 100 };

const reposSchema = z.object({ repos: z.array(z.object({ repo: z.string() })) });
const previewSchema = z.object({
  issues: z.array(z.object({ issue: z.string(), issue_number: z.number(), title: z.string() })),
  skipped: z.unknown().optional(),
});

export interface RunParts {
  settings: Settings;
  platform: Platform;
  watcher: Watcher;
  signal: AbortSignal;
}

/** Joins the daemon or becomes it, checks what can be checked, and works until the run is over or `signal` is aborted. */
export async function runFleet(options: RunOptions, parts: RunParts): Promise<void> {
  const { settings, platform, watcher, signal } = parts;
  const { clock } = platform;
  const [cwd, env, secrets] = [process.cwd(), process.env, secretsOf(settings)];
  const agent = createAgent(options.agent, { env, passEnv: options.passEnv, secrets, cwd, clock });
  await agent.check();

  const logger = createLogger({ level: settings.LOG_LEVEL, descriptor: undefined, file: settings.LOG_FILE, secrets });
  const { member, caller } = await join({ ...platform, settings, logger, kind: "client" });
  await using _ = { [Symbol.asyncDispose]: () => member.leave() };
  await member.seated();
  const authority = new Authority(
    (name, args) => member.invoke(name, args, { caller: { ...caller, transport: "cli" } }),
    clock,
  );

  const [only, other] = (await authority.ask("list_repos", { limit: 2 }, reposSchema, signal)).repos;
  const isFolder = settings.ISSUES_DIR !== undefined || (!other && only?.repo.startsWith("local/") === true);
  const workdir = (root: string): string =>
    options.workdir ? resolve(options.workdir) : joinPath(runFolder(root), "trees");
  const workshop = await openGuarded({ cwd, workdir, hasRemote: !isFolder, env }, secrets, watcher);
  const repo = options.repo ?? (isFolder ? only?.repo : workshop.repoName);
  if (repo === undefined) throw new UserError("The remote's URL does not name a repo. Give --repo owner/name.");
  const limit = options.dryRun ? Math.min(options.maxIssues ?? PREVIEWED, PREVIEWED) : 1;
  const asked = { ...wantedBy({ options, repo }), agent_id: agent.name, dry_run: true, limit };
  const { issues, skipped } = await authority.ask("next_job", asked, previewSchema, signal);
  if (options.merge && !isFolder) await checkMayMerge(authority);
  if (options.dryRun) {
    const whyNone = fullNotice({ skipped }, repo) ?? `No issue is ready in ${repo}.`;
    watcher.notice(issues.length > 0 ? `Would run: ${agent.describe()}` : whyNone);
    for (const { issue, issue_number, title } of issues) {
      watcher.notice(`Would take ${issue} on ${await workshop.branchFor(issue_number, title)}: ${title}`);
    }
    return;
  }

  using ledger = Ledger.open(runFolder(workshop.root), repo);
  await endLeftovers(ledger);
  const agentId = ledger.enrol(settings.ISSUECOMMAND_AGENT_ID ?? agent.name);
  const pause = new Pause(clock, watcher);
  const yard: Yard = {
    ...{ options, repo, agentId, isFolder, authority, agent, workshop, ledger, pause, watcher, clock, secrets },
    spent: { usd: 0 },
  };
  const lostSeat = new AbortController();
  member.failed.catch((error: unknown) => lostSeat.abort(error));
  await new Fleet(yard, AbortSignal.any([signal, lostSeat.signal])).run();
  lostSeat.signal.throwIfAborted();
  await awaitLastWrites(yard);
}

/** Git's hooks may run what an agent wrote, so git gets the GitHub token only if it cannot push without. */
async function openGuarded(options: WorkshopOptions, secrets: string[], watcher: Watcher): Promise<Workshop> {
  async function openKeeping(kept: string[]): Promise<Workshop> {
    const env = Object.entries(options.env).filter(
      ([name, value = ""]) => kept.includes(name) || !(TOKENS.includes(name) || secrets.includes(value)),
    );
    const workshop = await openWorkshop({ ...options, env: Object.fromEntries(env) });
    await workshop.check();
    return workshop;
  }
  return openKeeping([]).catch(async (error: unknown) => {
    if (!TOKENS.some((name) => options.env[name])) throw error;
    const workshop = await openKeeping(TOKENS);
    watcher.notice("Git needs the GitHub token from the environment, so its hooks can read that token.");
    return workshop;
  });
}

/** The role is checked before the claim is looked up. */
async function checkMayMerge(authority: Authority): Promise<void> {
  const { reason } = await authority.call("merge_pull_request", {
    claim_id: crypto.randomUUID(),
    head_sha: "0".repeat(40),
  });
  if (reason === "forbidden") throw new UserError("--merge needs a key with the role admin.");
}

/** The agents of a runner that was killed are still running. */
async function endLeftovers(ledger: Ledger): Promise<void> {
  const ending = ledger.entries.values().map(async (entry) => {
    if (!entry.process) return;
    await endRecorded(entry.process);
    ledger.change(entry, { process: undefined });
  });
  await Promise.all(ending);
}

/** This process may be the host, and a close that it still owes would wait for the next. */
async function awaitLastWrites({ authority, clock }: Yard): Promise<void> {
  for (let tries = 0; tries < LAST_WRITES.tries; tries++) {
    const { pid, pending_writes } = await authority.call("system_health", {});
    if (pid !== process.pid || !pending_writes) return;
    await sleep(clock, LAST_WRITES.gapMs);
  }
}
