import { LRUCache } from "lru-cache";
import type { Claim } from "../../claims/claim.ts";
import type { Entry } from "../../queue/entry.ts";
import type { Searchable, Vocabulary } from "../../queue/search/qualifiers.ts";
import { parseQuery, type Query } from "../../queue/search/query.ts";
import { UserError } from "../../util/errors.ts";
import { sameName } from "../../util/names.ts";
import { type IssueReference, parseIssueReference } from "../../util/references.ts";

const SEARCHES_KEPT = 4;
/** All that can be asked of a closed issue, of which only a claim is left. */
const KNOWN_OF_CLOSED = ["is", "state", "repo", "in", "sort"];

const searches = new LRUCache<string, Search>({ max: SEARCHES_KEPT });

/** What was typed in the board's search box: the syntax of `issuecommand search`, or the name of one issue. */
export class Search {
  /** Why the parser refused it. Its words are then looked for as they were typed. */
  readonly problem?: string;
  /** Set if the whole text is a number, or names an issue. */
  readonly reference?: IssueReference;
  private readonly query?: Query;
  /** Entries are replaced, never changed, so a page that asks again and again has each body searched once. */
  private readonly verdicts = new WeakMap<Entry, boolean>();

  private constructor(
    private readonly text: string,
    vocabulary: Vocabulary,
  ) {
    this.reference = parseIssueReference(text);
    try {
      this.query = parseQuery(text, { ...vocabulary, withClosed: true });
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.problem = error.message;
    }
  }

  static of(text: string, vocabulary: Vocabulary): Search {
    const key = JSON.stringify([text, vocabulary]);
    const search = searches.get(key) ?? new Search(text.trim(), vocabulary);
    searches.set(key, search);
    return search;
  }

  get doubt(): string | undefined {
    return this.query?.doubts[0];
  }

  finds(entry: Entry): boolean {
    return this.verdicts.getOrInsertComputed(entry, () => this.matches(searchableOf(entry)));
  }

  findsClaim(claim: Claim, entry: Entry | undefined): boolean {
    if (entry) return this.matches(searchableOf(entry), claim.agent_id);
    if (this.query?.qualifiers.some((name) => !KNOWN_OF_CLOSED.includes(name))) return false;
    return this.matches(remainsOf(claim), claim.agent_id);
  }

  /** As `sort:` says, or else as given. */
  inOrder(entries: Entry[]): Entry[] {
    const { query } = this;
    if (!query?.qualifiers.includes("sort")) return entries;
    return entries.toSorted((a, b) => query.order(searchableOf(a), searchableOf(b)));
  }

  private matches(candidate: Searchable, agent = ""): boolean {
    const { repoName, issue } = candidate;
    const { query, reference, text } = this;
    // A bare number may also be part of a title, such as an error code.
    if (reference && !/^\d+$/.test(text))
      return issue.number === reference.number && sameName(repoName, reference.repo ?? repoName);
    const alsoKnownAs = [`${repoName}#${issue.number}`, ...issue.labels, agent].join("\n");
    if (query) return query.matches({ ...candidate, alsoKnownAs });
    const searched = `${issue.title}\n${alsoKnownAs}`.toLowerCase();
    return text
      .toLowerCase()
      .split(/\s+/)
      .every((word) => searched.includes(word));
  }
}

function searchableOf({ repo, issue, priority, standing, phase }: Entry): Searchable {
  return { repoName: repo.name, issue, priority, standing, phase };
}

/** The blanks are never looked at: a query that asks about them finds no such claim. */
function remainsOf({ repo, issue_number, issue_title, status, claimed_at, last_updated }: Claim): Searchable {
  const isClosed = status === "closed";
  return {
    repoName: repo,
    priority: "P4",
    standing: isClosed ? "done" : "claimed",
    issue: {
      ...{ number: issue_number, title: issue_title, state: isClosed ? "closed" : "open" },
      ...{ body: "", labels: [], assignees: [], url: "", comment_count: 0 },
      ...{ created_at: claimed_at, updated_at: last_updated },
    },
  };
}
