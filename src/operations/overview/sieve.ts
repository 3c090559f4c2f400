import * as z from "zod";
import { type Claim, keyOf } from "../../claims/claim.ts";
import type { HistoryFilter } from "../../claims/state-store.ts";
import { type Entry, type Filter, matches } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";
import type { Outcome } from "../../util/refusal.ts";
import { inScopes, type RepoScopes } from "../../util/repo-scope.ts";
import { visitAll } from "../../util/turn.ts";
import type { Context } from "../catalogue/operation.ts";
import { agentId, issueFilters, LIMITS, repo, text } from "../input/fields.ts";
import { claimScopes, storedRepo } from "../lookup/claim-lookup.ts";
import { filterOf } from "../lookup/issue-lookup.ts";
import { vocabularyOf } from "../lookup/vocabulary.ts";
import { Search } from "./search.ts";

export const boardFilters = z.object({
  repo: repo.optional(),
  agent_id: agentId.optional(),
  label: issueFilters.label,
  type: issueFilters.type,
  text: text(LIMITS.name).optional().meta({
    description: "Words, all in the title, labels, agent or owner/repo#number",
    verbatim: true,
    literal: true,
  }),
  query: text(LIMITS.filter).optional().meta({
    description: "The syntax of search_issues, or an issue's number. Words are also found where text finds them",
    verbatim: true,
    literal: true,
  }),
});
type BoardFilters = z.infer<typeof boardFilters>;

/** Entries are replaced, never changed, so a keystroke need not lower the case of every title again. */
const searchTexts = new WeakMap<Entry, string>();

/** Tests issues and claims one by one. A ranked view for each search would push out those that agents rely on. */
export class Sieve {
  readonly scopes: RepoScopes;
  /** Every repo that the caller may see, whichever was asked for. */
  readonly repos: ReadonlySet<MirrorRepo>;
  readonly search?: Search;
  private readonly filter: Filter;
  private readonly words: string[];

  private constructor(
    private readonly input: BoardFilters,
    readonly repoId: string | undefined,
    private readonly context: Context,
  ) {
    this.scopes = claimScopes(context);
    this.repos = new Set(context.directory.visible(this.scopes));
    this.filter = { ...filterOf(input, undefined, context), scopes: undefined };
    this.search = input.query === undefined ? undefined : Search.of(input.query, vocabularyOf(context));
    this.words = input.text?.toLowerCase().match(/\S+/g) ?? [];
  }

  static async of(input: BoardFilters, context: Context): Promise<Outcome<{ sieve: Sieve }>> {
    const named = input.repo === undefined ? undefined : await storedRepo(input.repo, context);
    if (named?.ok === false) return named;
    const sieve = new Sieve(input, named?.id, context);
    // A search reads every body. Its verdicts are kept, so that work is done here, where grants can come in between.
    if (sieve.search) await visitAll(Object.values(sieve.unclaimed()).flat(), (entry) => sieve.passesIssue(entry));
    return { ok: true, sieve };
  }

  /** The unclaimed issues that the caller may see, each list in ranked order. */
  unclaimed(): { ready: Entry[]; notReady: Entry[] } {
    const view = this.context.queue.view({ repoId: this.repoId });
    const isVisible = (entry: Entry): boolean => this.repos.has(entry.repo);
    return {
      ready: view.ready.valuesArray().filter(isVisible),
      notReady: view.notReady.valuesArray().filter(isVisible),
    };
  }

  /** The active claims that the caller may see. */
  active(): Claim[] {
    return [...this.context.store.state.claims.values()].filter(
      (claim) =>
        (this.repoId === undefined || claim.internal.repo_id === this.repoId) && inScopes(this.scopes, claim.repo),
    );
  }

  /** Picks the ended claims that the caller may see, and asks for. */
  get ended(): HistoryFilter {
    return { repoId: this.repoId, scopes: this.scopes, agentId: this.input.agent_id };
  }

  passingClaims(claims: Claim[]): Claim[] {
    return claims.filter((claim) => this.passesClaim(claim));
  }

  /** Those that pass, in the order that the search asks for. */
  passing(entries: Entry[]): Entry[] {
    const passed = entries.filter((entry) => this.passesIssue(entry));
    return this.namedFirst(this.search?.inOrder(passed) ?? passed);
  }

  /** The issue whose number was typed comes before those that only have it in their text. */
  namedFirst<Subject extends Entry | Claim>(subjects: Subject[]): Subject[] {
    const typed = this.search?.reference?.number;
    const isNamed = (subject: Entry | Claim): boolean =>
      ("claim_id" in subject ? subject.issue_number : subject.number) === typed;
    return typed === undefined ? subjects : subjects.toSorted((a, b) => Number(isNamed(b)) - Number(isNamed(a)));
  }

  private passesIssue(entry: Entry): boolean {
    if (this.input.agent_id !== undefined || !matches(entry, this.filter)) return false;
    return this.words.every((word) => searchTextOf(entry).includes(word)) && (this.search?.finds(entry) ?? true);
  }

  /** The mirror holds only open issues, so a closed one has no label or type to match. */
  private passesClaim(claim: Claim): boolean {
    if (this.input.agent_id !== undefined && claim.agent_id !== this.input.agent_id) return false;
    const entry = this.context.queue.entry(keyOf(claim));
    if (entry ? !matches(entry, this.filter) : this.filter.labels || this.filter.types) return false;
    if (this.search?.findsClaim(claim, entry) === false) return false;
    if (this.words.length === 0) return true;
    const issue = entry ? searchTextOf(entry) : `${claim.repo}#${claim.issue_number} ${claim.issue_title}`;
    const searched = `${issue} ${claim.agent_id}`.toLowerCase();
    return this.words.every((word) => searched.includes(word));
  }
}

function searchTextOf(entry: Entry): string {
  const { repo, number, issue } = entry;
  return searchTexts.getOrInsertComputed(entry, () =>
    [`${repo.name}#${number}`, issue.title, ...issue.labels].join(" ").toLowerCase(),
  );
}
