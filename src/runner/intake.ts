import * as z from "zod";
import { sameName } from "../util/names.ts";
import type { Reply } from "../util/refusal.ts";
import { type ClaimSeen, mayPass, Refused } from "./authority.ts";
import { fullNotice } from "./full-repo.ts";
import type { Entry } from "./ledger.ts";
import { isOverBudget, type Yard } from "./yard.ts";

/** The daemon parks an issue sooner, unless `MAX_ATTEMPTS` is off. */
const MOST_FAILURES = 5;
const MOST_SKIPPED = 1_000;

const grantSchema = z.object({ claim_id: z.string(), repo: z.string(), issue_number: z.number(), title: z.string() });
const pausedSchema = z.object({ granting_paused: z.object({ by: z.string(), reason: z.string().optional() }) });
const skippedSchema = z.object({ skipped: z.object({ untrusted: z.number() }) });

/** The arguments of `next_job` that say which issues a run takes. */
export function wantedBy({ options, repo }: Pick<Yard, "options" | "repo">): object {
  return { ...options.filters, repo, allow_untrusted: options.allowUntrusted };
}

/** Where a run's claims come from: new grants within its bounds, and what an earlier run left. */
export class Intake {
  private readonly taken = new Set<number>();
  private readonly failures = new Map<number, number>();
  private readonly said = new Set<string>();
  private isPaused = false;

  constructor(private readonly yard: Yard) {}

  get isClosed(): boolean {
    return isOverBudget(this.yard) || this.taken.size >= (this.yard.options.maxIssues ?? Number.POSITIVE_INFINITY);
  }

  /**
   * `unknown` if the daemon cannot or will not say now whether anything is ready. An issue that needs the files of one of
   * `soonMerged` is left until it can start from that merge.
   */
  async next(soonMerged: Entry[]): Promise<Entry | "none" | "unknown"> {
    const { authority, ledger, agentId } = this.yard;
    if (this.isClosed) return "none";
    const hopeless = [...this.failures].flatMap(([number, count]) => (count >= MOST_FAILURES ? number : []));
    // An entry's worktree is in use until the entry is gone, even if its claim has ended.
    const skip = [...ledger.entries.values().map(({ number }) => number), ...hopeless].slice(0, MOST_SKIPPED);
    const wait_for = soonMerged.map(({ number }) => number).slice(0, MOST_SKIPPED);
    const reply = await authority.call("next_job", { ...wantedBy(this.yard), agent_id: agentId, skip, wait_for });
    if (this.notePause(reply)) return "unknown";
    if (reply.ok) {
      const { issue_number: number, ...grant } = grantSchema.parse(reply);
      this.taken.add(number);
      return ledger.add({ ...grant, number });
    }
    if (reply.reason !== "no_ready_issue" && reply.reason !== "claim_limit" && !mayPass(reply))
      throw new Refused(reply);
    if (reply.reason !== "no_ready_issue") this.sayOnce(`${reply.reason}`, `${reply.message}`);
    if (reply.waiting_for !== undefined) this.sayOnce(`${reply.message}`, `${reply.message}`);
    if (skippedSchema.safeParse(reply).success) {
      this.sayOnce("untrusted", "Issues by outsiders are passed over. To take them too, add --allow-untrusted.");
    }
    const full = fullNotice(reply, this.yard.repo);
    if (full) this.sayOnce(full, full);
    return mayPass(reply) ? "unknown" : "none";
  }

  noteFailure({ number }: Entry): void {
    this.failures.set(number, (this.failures.get(number) ?? 0) + 1);
  }

  /** An attempt that was nobody's does not count towards `--max-issues`. */
  giveBack({ number }: Entry): void {
    this.taken.delete(number);
  }

  /** Enters a claim that was granted to us and never recorded. */
  adopt({ claim_id, repo, issue_number: number, issue_title: title }: ClaimSeen): void {
    if (sameName(repo, this.yard.repo)) this.yard.ledger.add({ claim_id, repo, number, title });
  }

  /** Says when a person has paused granting, and when that is over. A run waits for that, even with `--once`. */
  private notePause(reply: Reply): boolean {
    if (mayPass(reply)) return false;
    const pause = pausedSchema.safeParse(reply).data?.granting_paused;
    if (pause && !this.isPaused) {
      const why = pause.reason === undefined ? "" : ` (${pause.reason})`;
      this.yard.watcher.notice(
        `Granting was paused by ${pause.by}${why}. This run waits for \`issuecommand unpause\`.`,
      );
    }
    if (!pause && this.isPaused) this.yard.watcher.notice("Granting has been resumed.");
    this.isPaused = pause !== undefined;
    return this.isPaused;
  }

  private sayOnce(subject: string, text: string): void {
    if (!this.said.has(subject)) this.yard.watcher.notice(text);
    this.said.add(subject);
  }
}
