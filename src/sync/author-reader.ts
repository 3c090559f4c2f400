import type { Settings } from "../../config.ts";
import type { StateStore } from "../claims/state-store.ts";
import { linksNeedTrust, resolve } from "../queue/links.ts";
import { recordMerge } from "../queue/merged-fixes.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { OpenPull } from "../queue/open-pulls.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import { SourceError } from "../sources/source-error.ts";
import { pullText } from "../text/pull-text.ts";
import { type Authored, type Issue, looksOutside } from "../types.ts";
import { ageOf, type Clock, DAY_MS, HOUR_MS, within } from "../util/clock.ts";
import { inBatches } from "../util/in-batches.ts";
import { includesName, sameName } from "../util/names.ts";
import { SharedWork } from "../util/shared-work.ts";
import { SlidingWindow } from "../util/sliding-window.ts";
import { visitAll } from "../util/turn.ts";

/** Anyone can open an issue, so strangers get no more of the quota than this. The difference is kept for grants. */
export const ASKED_PER_HOUR = { byReads: 300, inAll: 400 };
/** For a read that a caller may be waiting for. The rest are left to the next. */
const ASKED_IN_A_HURRY = 24;
const CONCURRENT_READS = 6;
const CALLER_WAIT_MS = 1_000;
const RUNNER_WAIT_MS = 5_000;
/** Trust must not outlive access for long, and confirming it costs no quota. */
const REMEMBERED_MS = { insider: HOUR_MS, stranger: DAY_MS };

export interface AuthorReaderParts {
  source: IssueSource;
  mirror: Mirror;
  store: StateStore;
  settings: Settings;
  clock: Clock;
}

/** To some tokens a private member looks like a stranger. This asks for the permission of those on whom something depends. */
export class AuthorReader {
  private readonly asking = new SharedWork<void>();
  private readonly asked: SlidingWindow;
  /** The authors that earlier reads had no room or no answer for. */
  private readonly left = new WeakMap<MirrorRepo, Set<string>>();
  private readonly deniedAt = new WeakMap<MirrorRepo, number>();

  constructor(private readonly parts: AuthorReaderParts) {
    this.asked = new SlidingWindow(parts.clock, HOUR_MS);
  }

  /**
   * For these open issues and pull requests, and the merged among `pulls`. Whoever cannot be asked about now stays as
   * they were, so a source in trouble is no failure here.
   */
  async read(repo: MirrorRepo, numbers: number[], options?: ReadOptions, pulls: Issue[] = []): Promise<void> {
    const merged = pulls.filter(
      (pull) => pull.merged_at && looksOutside(pull) && pullText(pull.title, pull.body).closes.length > 1,
    );
    const left = this.left.getOrInsert(repo, new Set());
    await visitAll(numbers, (number) => {
      const author = this.authorInQuestion(repo, number);
      if (author !== undefined) left.add(author);
    });
    const mergers = merged.flatMap(({ author }) => author ?? []);
    if (left.size + mergers.length === 0) return;
    const isAtLeisure = options?.background && repo.loaded;
    const authors = [...mergers, ...left].slice(0, isAtLeisure ? ASKED_PER_HOUR.byReads : ASKED_IN_A_HURRY);
    await inBatches(authors, CONCURRENT_READS, (author) => this.ask(repo, author, ASKED_PER_HOUR.byReads, options));
    for (const pull of merged) recordMerge(this.parts.mirror, repo, pull);
  }

  /** Before an issue's text is handed to an agent, marked `untrusted` or not. Undefined if there is nothing to ask. */
  vet(repo: MirrorRepo, issue: Issue): Promise<void> | undefined {
    if (!looksOutside(issue) || issue.author === undefined || this.knows(repo, issue.author)) return undefined;
    return within(this.parts.clock, CALLER_WAIT_MS, this.ask(repo, issue.author, ASKED_PER_HOUR.inAll));
  }

  /** Before texts are passed over as strangers'. The first few whose authors are in doubt are asked about. */
  async vetAll(texts: Iterable<[MirrorRepo, Authored]>): Promise<void> {
    const inDoubt = new Map<string, [MirrorRepo, string]>();
    for (const [repo, text] of texts) {
      if (looksOutside(text) && text.author !== undefined && !this.knows(repo, text.author))
        inDoubt.set(`${repo.id} ${text.author}`, [repo, text.author]);
      if (inDoubt.size === ASKED_IN_A_HURRY) break;
    }
    if (inDoubt.size === 0) return;
    const asking = inBatches(inDoubt.values(), CONCURRENT_READS, ([repo, author]) =>
      this.ask(repo, author, ASKED_PER_HOUR.byReads),
    );
    await within(this.parts.clock, RUNNER_WAIT_MS, asking);
  }

  private authorInQuestion(repo: MirrorRepo, number: number): string | undefined {
    const issue = repo.issues.get(number);
    const pull = repo.pulls.get(number)?.outside;
    const author = issue && looksOutside(issue) ? issue.author : pull?.author;
    if (!author || this.knows(repo, author)) return undefined;
    return (issue ? this.decidesIssue(issue) : pull && this.decidesPull(repo, pull)) ? author : undefined;
  }

  private decidesIssue(issue: Issue): boolean {
    const { TRUSTED_AUTHORS_ONLY, REQUIRE_LABEL } = this.parts.settings;
    const isOptedIn = REQUIRE_LABEL === undefined || includesName(issue.labels, REQUIRE_LABEL);
    return (TRUSTED_AUTHORS_ONLY && isOptedIn) || issue.files !== undefined || linksNeedTrust(issue);
  }

  /** Only an insider's holds several issues, or is adopted by a claim. */
  private decidesPull(repo: MirrorRepo, { closes }: NonNullable<OpenPull["outside"]>): boolean {
    const { mirror, store } = this.parts;
    return closes.length > 1 || closes.some((closed) => store.state.claimOn(resolve(mirror, repo, closed).key));
  }

  private knows(repo: MirrorRepo, author: string): boolean {
    const known = repo.authors.get(author);
    return (
      known !== undefined &&
      ageOf(this.parts.clock, known.asked_at) < REMEMBERED_MS[known.may_write ? "insider" : "stranger"]
    );
  }

  private async ask(repo: MirrorRepo, author: string, perHour: number, options?: ReadOptions): Promise<void> {
    const { source, mirror, clock } = this.parts;
    await this.asking.run(`${repo.id} ${author}`, async () => {
      // An App is nobody's collaborator, not even for the issues that we filed as it.
      if (sameName(author, source.login()))
        mirror.recordAuthor(repo, author, { may_write: true, asked_at: clock.now() });
      if (this.knows(repo, author) || ageOf(clock, this.deniedAt.get(repo)) < HOUR_MS) return;
      if (this.asked.msUntil(perHour - 1) > 0 || source.status(repo).isInReserve) return;
      const settle = this.asked.spend(1);
      try {
        const mayWrite = await source.readWriteAccess(repo, author, options);
        settle(true);
        if (mayWrite === undefined) this.deniedAt.set(repo, clock.now());
        else mirror.recordAuthor(repo, author, { may_write: mayWrite, asked_at: clock.now() });
      } catch (error) {
        settle(!(error instanceof SourceError && error.retryAt !== undefined));
        if (!(error instanceof SourceError)) throw error;
      }
    });
    if (this.knows(repo, author)) this.left.get(repo)?.delete(author);
  }
}
