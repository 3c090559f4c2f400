import type { Settings } from "../../config.ts";
import type { FollowedProject } from "../queue/cards.ts";
import type { Mirror, MirrorRepo } from "../queue/mirror.ts";
import type { IssueSource, ReadOptions } from "../sources/issue-source.ts";
import type { Projects } from "../sources/projects.ts";
import { isPassing } from "../sources/source-error.ts";
import { type Card, issueKey, type Repo } from "../types.ts";
import { ageOf, type Clock, within } from "../util/clock.ts";
import { messageOf } from "../util/errors.ts";
import { type ProjectAddress, parseProjectAddress, projectName } from "../util/project-address.ts";
import { SharedWork } from "../util/shared-work.ts";
import { visitAll } from "../util/turn.ts";
import {
  cardOf,
  fieldIdsOf,
  layoutOf,
  NO_PROJECT,
  type ProjectLayout,
  unknownColumns,
  whyRefused,
} from "./project-layout.ts";

export const PROJECT_POLL_MS = 60_000;
/** How long callers wait for one read. */
const WAIT_MS = 2_000;
/** Each page after the first puts the next listing off by this, so a long Project takes no more requests than a short one. */
const GAP_PER_PAGE_MS = 5_000;
/** A longer listing is not waited for. */
const PAGES_AWAITED = 2;

export interface ProjectReaderParts {
  source: IssueSource;
  mirror: Mirror;
  settings: Settings;
  clock: Clock;
}

/** Keeps the mirror's cards in step with `GITHUB_PROJECT`. Without one it does nothing. No method rejects. */
export class ProjectReader {
  /** As last read. Undefined until then, and while the Project is refused. */
  layout?: ProjectLayout;
  private readonly target?: { api: Projects; address: ProjectAddress; followed: FollowedProject };
  private readonly reads = new SharedWork<void>();
  /** By issue key: the tickets of what has been learned of single cards since the last listing began. */
  private readonly tickets = new Map<string, number>();
  private listed?: { ticket: number; startedAt: number; pages: number };
  private tried?: { at: number; repos: number };
  private waiting?: Promise<unknown>;
  private trouble?: { problem: string; isLasting: boolean };

  constructor(private readonly parts: ProjectReaderParts) {
    const [api, followed] = [parts.source.projects, parts.mirror.project];
    const address = parseProjectAddress(parts.settings.GITHUB_PROJECT ?? "");
    this.target = api && address && followed && { api, address, followed };
  }

  /** For a full sync, which alone asks again after a refusal. */
  async sync(options?: ReadOptions): Promise<void> {
    if (this.target) await this.reads.runAfresh("all", () => this.read(true, options));
  }

  async poll(): Promise<void> {
    if (this.isDue()) await this.reads.run("all", () => this.read(true, { background: true }));
  }

  /** What a caller should wait for, or undefined if the cards are as fresh as they are going to get. */
  ensure(): Promise<unknown> | undefined {
    if (!this.isDue() || this.reads.isRunning("all")) return this.waiting;
    const background = (this.listed?.pages ?? 0) > PAGES_AWAITED;
    void this.reads.run("all", () => this.read(false, { background }));
    return this.waiting;
  }

  /** Reads the card of an issue that is about to be granted, if its column decides and the listing is not fresh. */
  vet(repo: MirrorRepo, number: number): Promise<unknown> | undefined {
    const { target, layout, listed, trouble } = this;
    const { mirror, source, clock } = this.parts;
    const card = repo.cards.get(number);
    if (!target?.followed.readyColumns || !layout || !card || trouble || source.status(repo).isInReserve)
      return undefined;
    if (listed && (listed.pages === 1 || ageOf(this.parts.clock, listed.startedAt) < this.maxAgeMs)) return undefined;
    return this.reads.run(issueKey(repo.id, number), async () => {
      const ticket = mirror.ticket();
      const read = target.api.item(layout.project, card.id, fieldIdsOf(layout)).then((item) => {
        this.take(repo, number, cardOf(item, layout), ticket);
        return null;
      });
      // A failure is noted, so that the next callers do not wait for the same.
      const outcome = await within(clock, WAIT_MS, read.catch(messageOf));
      if (outcome !== null) this.notePassing(outcome ?? `no answer came within ${WAIT_MS / 1000} s.`);
    });
  }

  /** Takes what a write of ours has made of a card. No read that began earlier can undo it. */
  noteMoved({ id: repoId }: Repo, number: number, id: number, status: string | undefined): void {
    const { mirror } = this.parts;
    const repo = mirror.repos.get(repoId);
    if (!repo || !this.target) return;
    const card = { ...repo.cards.get(number), project: projectName(this.target.address), id, status };
    this.take(repo, number, card, mirror.ticket());
  }

  /** Whether an issue with no card is known not to be on the Project. */
  get isRead(): boolean {
    return this.listed !== undefined;
  }

  get isRefused(): boolean {
    return this.trouble?.isLasting ?? false;
  }

  problem(): string | undefined {
    const followed = this.parts.mirror.project;
    if (followed && followed.name === undefined) return NO_PROJECT;
    return this.trouble?.problem ?? (this.layout && unknownColumns(this.layout, followed?.readyColumns));
  }

  /** Says that the cards may be old, during trouble that may pass. */
  warning(): string | undefined {
    return this.trouble?.isLasting ? undefined : this.trouble?.problem;
  }

  private async read(withLayout: boolean, options?: ReadOptions): Promise<void> {
    const { mirror, clock } = this.parts;
    this.tried = { at: clock.now(), repos: mirror.repos.size };
    const listing = this.list(withLayout, options).catch((error: unknown) => this.fail(error));
    if (!options?.background || !this.listed) {
      const waiting = within(clock, WAIT_MS, listing).then(() => {
        if (this.waiting === waiting) this.waiting = undefined;
      });
      this.waiting = waiting;
    }
    await listing;
  }

  private async list(withLayout: boolean, options?: ReadOptions): Promise<void> {
    if (!this.target) return;
    const { api, address } = this.target;
    const { mirror, clock } = this.parts;
    const project = this.layout?.project ?? (await api.find(address, options));
    const layout = this.layout && !withLayout ? this.layout : layoutOf(project, await api.fields(project, options));
    const [ticket, startedAt] = [mirror.ticket(), clock.now()];
    const { items, pages } = await api.items(project, fieldIdsOf(layout), options);
    const found = new Set<string>();
    await visitAll(items, (item) => {
      const repo = mirror.named(item.repo);
      if (!repo) return;
      found.add(issueKey(repo.id, item.number));
      this.take(repo, item.number, cardOf(item, layout), ticket);
    });
    this.dropCards(ticket, found);
    for (const [key, own] of this.tickets) if (own <= ticket) this.tickets.delete(key);
    this.layout = layout;
    this.listed = { ticket, startedAt, pages };
    this.trouble = undefined;
  }

  /** The cards outlast an outage. After a refusal they would grow old without end, so they go. */
  private fail(error: unknown): void {
    if (!this.target || isPassing(error)) {
      this.notePassing(messageOf(error));
      return;
    }
    this.trouble = { problem: whyRefused(error, this.target.followed), isLasting: true };
    this.layout = undefined;
    this.listed = undefined;
    this.dropCards(this.parts.mirror.ticket());
  }

  private notePassing(cause: string): void {
    if (this.trouble?.isLasting && !this.layout) return;
    const problem = `Project ${this.target?.followed.name} could not be read, so its cards may be old: ${cause}`;
    this.trouble = { problem, isLasting: false };
  }

  private dropCards(ticket: number, kept?: Set<string>): void {
    for (const repo of this.parts.mirror.repos.values()) {
      for (const number of repo.cards.keys()) {
        if (!kept?.has(issueKey(repo.id, number))) this.take(repo, number, undefined, ticket);
      }
    }
  }

  private take(repo: MirrorRepo, number: number, card: Card | undefined, ticket: number): void {
    const key = issueKey(repo.id, number);
    if (ticket < (this.tickets.get(key) ?? this.listed?.ticket ?? 0)) return;
    this.tickets.set(key, ticket);
    this.parts.mirror.recordCard(repo, number, card);
  }

  /** The cards of a repo that has just arrived were passed over by the last listing. */
  private isDue(): boolean {
    const { target, tried, listed, trouble } = this;
    if (!target || trouble?.isLasting) return false;
    if (!tried || tried.repos < this.parts.mirror.repos.size) return true;
    return ageOf(this.parts.clock, tried.at) >= this.maxAgeMs + ((listed?.pages ?? 1) - 1) * GAP_PER_PAGE_MS;
  }

  private get maxAgeMs(): number {
    return this.parts.settings.FRESHNESS_SECONDS * 1000;
  }
}
