import * as z from "zod";
import { inertText } from "../text/inert-text.ts";
import { ageOf } from "../util/clock.ts";
import { UserError } from "../util/errors.ts";
import { type ClaimSeen, mayPass } from "./authority.ts";
import { conflictAt, feedbackSchema, type Piece, piecesOf, updateAt } from "./feedback.ts";
import type { Entry } from "./ledger.ts";
import { isBehind } from "./rivals.ts";
import { subjectOf, type Yard } from "./yard.ts";

/** Feedback can grow while a claim's `attention` stays the same. */
const LOOK_AGAIN_MS = 60_000;
const FIRST_TRY_MS = 1_000;
const LONGEST_TRY_MS = { github: 60_000, folder: 5_000 };
/** For this long after a push, another head may only mean that GitHub has yet to show ours. */
const LAG_MS = 30_000;
/** A wait that will probably end by itself is explained only once it has lasted this long. */
const QUIET_WAIT_MS = 30_000;

const mergeSchema = z.object({
  merged: z.boolean(),
  waiting_for: z.string().optional(),
  behind: z.boolean().optional(),
  message: z.string().optional(),
});

/** What is known of a submission at one head. */
interface Watch {
  head?: string;
  since: number;
  attention: string;
  lookedAt?: number;
  /** When it was last compared with the default branch, and after the merge of which rivals. */
  compared?: { at: number; merged: number[] };
  pieces: Piece[];
  tryAt: number;
  gapMs: number;
  /** Whether a merge may yet come with nobody's help. */
  isHopeful: boolean;
  said?: string;
}

/** Follows the claims that are in review: finds their feedback, and with `--merge` merges them, one at a time. */
export class Reviews {
  private readonly watches = new WeakMap<Entry, Watch>();

  constructor(private readonly yard: Yard) {}

  /** The feedback that has not been acted on. */
  piecesFor(entry: Entry): Piece[] {
    return this.watchOf(entry).pieces.filter(({ key }) => !entry.handled.includes(key));
  }

  /** Whether `--once` should stay for it: it has not been looked at, or its checks may still let it merge. */
  isUnsettled(entry: Entry): boolean {
    const watch = this.watchOf(entry);
    const { isHopeful, since, lookedAt } = watch;
    const { clock, options } = this.yard;
    const isWaiting = (isHopeful || this.isDueToCompare(entry, watch)) && this.piecesFor(entry).length === 0;
    return (isWaiting || lookedAt === undefined) && clock.now() - since < options.timeoutMs;
  }

  /** Takes in what the daemon says of the claim now. */
  note(entry: Entry, claim: ClaimSeen): void {
    const watch = this.watchOf(entry);
    const attention = `${claim.attention ?? ""}`;
    if (attention !== watch.attention) Object.assign(watch, { attention, lookedAt: undefined });
  }

  /** One step for one claim. Returns whether it has been merged. */
  async follow(entry: Entry): Promise<boolean> {
    const { clock, isFolder, authority } = this.yard;
    const watch = this.watchOf(entry);
    const { attention } = watch;
    const isOld = attention !== "" && ageOf(clock, watch.lookedAt) >= LOOK_AGAIN_MS;
    if (!isFolder && (watch.lookedAt === undefined || isOld)) {
      await this.look(entry, watch);
      // While the feedback stands it is our turn, and a silent claim would go stale.
      if (attention !== "") await authority.call("report_run", { claim_id: entry.claim_id });
    }
    if (this.piecesFor(entry).length === 0 && this.isDueToCompare(entry, watch)) await this.compare(entry, watch);
    if (this.piecesFor(entry).length > 0) return false;
    if (clock.now() < watch.tryAt && watch.tryAt - clock.now() <= watch.gapMs) return false;
    watch.tryAt = clock.now() + watch.gapMs;
    watch.gapMs = Math.min(1.5 * watch.gapMs, LONGEST_TRY_MS[isFolder ? "folder" : "github"]);
    if (!isFolder) return this.yard.options.merge && this.mergePull(entry, watch);
    const isMerged = await this.followBranch(entry, watch);
    Object.assign(watch, { lookedAt: clock.now(), isHopeful: isMerged });
    return isMerged;
  }

  private async look(entry: Entry, watch: Watch): Promise<void> {
    const { authority, options, clock } = this.yard;
    const feedback = feedbackSchema.safeParse(await authority.call("get_feedback", { claim_id: entry.claim_id })).data;
    watch.lookedAt = clock.now();
    if (feedback) watch.pieces = piecesOf(feedback, options.allowUntrusted);
  }

  /** It may have to catch up at a new head, when a rival has merged, and now and then while it has one. */
  private isDueToCompare({ head, handled, rivals, overtaken_by: merged }: Entry, watch: Watch): boolean {
    if (head === undefined || watch.attention !== "" || handled.includes(updateAt(head).key)) return false;
    if (!watch.compared || (merged.length > 0 && merged !== watch.compared.merged)) return true;
    return rivals.length + merged.length > 0 && ageOf(this.yard.clock, watch.compared.at) >= LOOK_AGAIN_MS;
  }

  private async compare(entry: Entry, watch: Watch): Promise<void> {
    const { head = "", overtaken_by: merged } = entry;
    if (await isBehind(this.yard, entry, head, LOOK_AGAIN_MS)) {
      // A push would pass for the answer to feedback that still stands.
      if (!this.yard.isFolder) await this.look(entry, watch);
      if (watch.pieces.length === 0) watch.pieces = [updateAt(head)];
    }
    watch.compared = { at: this.yard.clock.now(), merged };
  }

  private async mergePull(entry: Entry, watch: Watch): Promise<boolean> {
    const { claim_id, head } = entry;
    const reply = await this.yard.authority.call("merge_pull_request", { claim_id, head_sha: head });
    const { merged, behind, waiting_for = "", message = `${reply.message}` } = mergeSchema.safeParse(reply).data ?? {};
    if (merged) return true;
    const waitedMs = this.yard.clock.now() - watch.since;
    const isLagging = waiting_for === "head_moved" && waitedMs < LAG_MS;
    const isRed = waiting_for === "checks" && watch.attention.includes("checks_failing");
    watch.isHopeful = mayPass(reply) || (waiting_for === "checks" && !isRed) || isLagging;
    const update = updateAt(`${head}`);
    if (waiting_for === "conflict") watch.pieces = [...watch.pieces, conflictAt(`${head}`)];
    else if (behind && !entry.handled.includes(update.key)) watch.pieces = [...watch.pieces, update];
    else if ((!watch.isHopeful || waitedMs >= QUIET_WAIT_MS) && reply.reason !== "claim_ended")
      this.say(entry, watch, message);
    return false;
  }

  /** With no GitHub, only the runner can see a merge. */
  private async followBranch(entry: Entry, watch: Watch): Promise<boolean> {
    const { workshop, authority, options } = this.yard;
    const { claim_id, head, branch, worktree: path, number, title } = entry;
    if (head === undefined || branch === undefined || path === undefined) return false;
    try {
      if (!(await workshop.isMerged(head))) {
        if (!options.merge) return false;
        const result = await workshop.mergeLocally({ path, branch }, head, `Merge #${number}: ${inertText(title)}`);
        if (result === "conflict") watch.pieces = [conflictAt(head)];
        else if (result !== "merged") this.say(entry, watch, result.blocked);
        if (result !== "merged") return false;
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.say(entry, watch, error.message);
      return false;
    }
    const note = `${branch} is merged into ${workshop.defaultBranch}.`;
    await authority.call("update_claim_status", { claim_id, status: "pr_merged", note });
    return (await authority.call("update_claim_status", { claim_id, status: "closed" })).ok;
  }

  private say(entry: Entry, watch: Watch, why: string): void {
    if (watch.said !== why) this.yard.watcher.notice(`${subjectOf(entry).issue} is not merged: ${why}`);
    watch.said = why;
  }

  private watchOf(entry: Entry): Watch {
    const known = this.watches.get(entry);
    if (known && known.head === entry.head) return known;
    const { clock, options } = this.yard;
    const fresh = { attention: "", pieces: [], tryAt: 0, gapMs: FIRST_TRY_MS };
    const watch = { ...fresh, head: entry.head, since: clock.now(), isHopeful: options.merge };
    this.watches.set(entry, watch);
    return watch;
  }
}
