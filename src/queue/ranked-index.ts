import { issueKey } from "../types.ts";
import type { Entry, Filter } from "./entry.ts";
import type { Mirror } from "./mirror.ts";
import { View } from "./view.ts";

/** Each change visits every view that may hold it, so there is a limit. The least recently used one makes room. */
const FILTERED_VIEWS = { perRepo: 32, acrossRepos: 128 };

/** The views over one repo, or over all. A filter's view is built at its first use and kept up to date from then on. */
class Shelf {
  readonly filtered = new Map<string, View>();
  private readonly whole = new View({});

  constructor(
    private readonly capacity: number,
    private readonly entries: () => Iterable<Entry>,
  ) {}

  replace(before: Entry | undefined, entry: Entry | undefined): void {
    this.whole.replace(before, entry);
    if (this.filtered.size > 0) for (const view of this.filtered.values()) view.replace(before, entry);
  }

  view(filter: Filter): View {
    const name = JSON.stringify(filter);
    if (name === "{}") return this.whole;
    const view = this.filtered.get(name) ?? this.build(filter);
    this.filtered.delete(name);
    this.filtered.set(name, view);
    return view;
  }

  private build(filter: Filter): View {
    const [oldest] = this.filtered.keys();
    if (oldest !== undefined && this.filtered.size >= this.capacity) this.filtered.delete(oldest);
    const view = new View(filter);
    for (const entry of this.entries()) view.add(entry);
    return view;
  }
}

export class RankedIndex {
  private readonly byKey = new Map<string, Entry>();
  private readonly all = new Shelf(FILTERED_VIEWS.acrossRepos, () => this.byKey.values());
  private readonly byRepo = new Map<string, Shelf>();

  /** The mirror says which issues a repo has, which spares a second map of them. */
  constructor(private readonly mirror: Pick<Mirror, "repos">) {}

  get entries(): ReadonlyMap<string, Entry> {
    return this.byKey;
  }

  replace(repoId: string, key: string, entry: Entry | undefined): void {
    const before = this.byKey.get(key);
    if (entry) this.byKey.set(key, entry);
    else this.byKey.delete(key);
    this.all.replace(before, entry);
    this.shelf(repoId).replace(before, entry);
  }

  /** Good until the next `await`: a view that made room for another is no longer kept up to date. */
  view(filter: Filter): View {
    const { repoId, scopes } = filter;
    const shelf = repoId === undefined ? this.all : this.shelf(repoId);
    return shelf.view({
      ...filter,
      repoId: undefined,
      scopes: repoId === undefined && scopes?.length ? scopes : undefined,
    });
  }

  /** Scopes match by name, so a rename outdates the views across repos. */
  forgetScopedViews(): void {
    this.all.filtered.clear();
  }

  private shelf(repoId: string): Shelf {
    return (
      this.byRepo.get(repoId) ??
      this.byRepo.getOrInsert(repoId, new Shelf(FILTERED_VIEWS.perRepo, () => this.entriesOf(repoId)))
    );
  }

  private entriesOf(repoId: string): Entry[] {
    const numbers = this.mirror.repos.get(repoId)?.issues.keys() ?? [];
    return [...numbers].flatMap((number) => this.byKey.get(issueKey(repoId, number)) ?? []);
  }
}
