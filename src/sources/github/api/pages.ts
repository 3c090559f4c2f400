import * as z from "zod";
import { SourceError } from "../../source-error.ts";
import { type Answer, dataOf, type GetOptions, type GitHubClient } from "./client.ts";

export const PAGE_SIZE = 100;
const MAX_PAGES = 2000;

/** What is remembered of a page, so that a 304 can stand for it. */
export const pageMarkSchema = z.object({
  etag: z.string().optional(),
  next: z.string().optional(),
  full: z.boolean(),
  lastId: z.number().optional(),
});
export type CachedPage<Kept> = z.infer<typeof pageMarkSchema> & { kept: Kept };
/** By URL, for one list. */
export type PageCache<Kept> = Map<string, CachedPage<Kept>>;

export interface Listing<Item> extends Omit<GetOptions, "etag"> {
  path: string;
  query?: Record<string, string>;
  item: z.ZodType<Item>;
  /** Whether the list takes `direction`. It is then read ascending, and its end can be checked for free. */
  reversible?: boolean;
  /** The field that holds the items, where they come in an object beside their count. */
  under?: string;
  /** How long the list is said to be, which can spare that check. */
  total?: number;
}

export interface Page<Item, Kept> {
  /** Undefined when the page is as it was cached. */
  items?: Item[];
  kept: Kept;
  answer: Answer;
}

export function listUrl(path: string, query: Record<string, string> = {}): string {
  return `${path}?${new URLSearchParams({ per_page: String(PAGE_SIZE), ...query })}`;
}

export function nextLink(answer: Answer): string | undefined {
  return answer.headers.link?.match(/<([^<>]+)>\s*;\s*rel="next"/)?.[1];
}

/** The header by which a list says that SAML single sign-on hides some organizations from it. */
export function partialResultsOf(answer: Answer): string | undefined {
  const sso = answer.headers["x-github-sso"];
  return sso?.includes("partial-results") ? sso : undefined;
}

/** Notes a visit to a page, and refuses a list that loops or has no end in sight. */
export function visit(visited: Set<string>, url: string): void {
  if (visited.has(url)) throw new SourceError("unavailable", "GitHub's pages lead back to one already read.");
  if (visited.size >= MAX_PAGES) throw new SourceError("invalid", `A GitHub list has more than ${MAX_PAGES} pages.`);
  visited.add(url);
}

/** Reads a list conditionally. A page is cached only once the consumer has come back for the next. */
export async function* readPages<Item extends { id: number }, Kept>(
  client: GitHubClient,
  { path, query, item, reversible, under, total, ...options }: Listing<Item>,
  cache: PageCache<Kept>,
  keep: (items: Item[]) => Kept,
): AsyncGenerator<Page<Item, Kept>> {
  const endUrl = listUrl(path, { ...query, direction: "desc", per_page: "1" });

  async function read(url: string, cached?: CachedPage<Kept>): Promise<Page<Item, Kept> & { mark: CachedPage<Kept> }> {
    const answer = await client.get(url, { ...options, etag: cached?.etag });
    if (answer.status === 304 && cached) return { answer, kept: cached.kept, mark: cached };
    const items = dataOf(under ? { ...answer, data: Object(answer.data)[under] } : answer, z.array(item));
    const kept = keep(items);
    // A count changes the ETag of every page when the list grows.
    const full = !under && items.length >= PAGE_SIZE;
    const mark = { etag: answer.headers.etag, next: nextLink(answer), full, lastId: items.at(-1)?.id, kept };
    return { answer, items, kept, mark };
  }

  async function endsWith(id: number | undefined): Promise<boolean> {
    if (!reversible) return false;
    const { mark } = await read(endUrl, cache.get(endUrl));
    cache.set(endUrl, mark);
    return mark.lastId === id;
  }

  const visited = new Set<string>();
  let url: string | undefined = listUrl(path, reversible ? { ...query, direction: "asc" } : query);
  while (url) {
    visit(visited, url);
    let page = await read(url, cache.get(url));
    // A full last page keeps its ETag when the list grows past it. A fresh one is checked too, to have the check's ETag.
    if (page.mark.full && !page.mark.next && page.mark.etag && total !== visited.size * PAGE_SIZE) {
      const isEnd = await endsWith(page.mark.lastId);
      if (!isEnd && !page.items) page = await read(url);
    }
    yield page;
    cache.set(url, page.mark);
    url = page.mark.next;
  }
  for (const known of cache.keys()) if (!visited.has(known) && known !== endUrl) cache.delete(known);
}

/** A whole list, whose items the cache keeps. */
export async function readAll<Item extends { id: number }>(
  client: GitHubClient,
  listing: Listing<Item>,
  cache: PageCache<Item[]> = new Map(),
): Promise<Item[]> {
  const pages = await Array.fromAsync(readPages(client, listing, cache, (items) => items));
  return pages.flatMap((page) => page.kept);
}
