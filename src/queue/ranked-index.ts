import type { Entry, Filter } from "./entry.ts";
import { View } from "./view.ts";

/** Each change visits every view that may hold it, so there is a limit. The least recently used one makes room. */
const FILTERED_VIEWS = { perRepo: 32, acrossRepos: 128 };

/** The views over one repo, or over all. A filter's view is built at its first use and kept up to date from then on. */
class Shelf {
  readonly entries = new Map<string, Entry>();
  readonly filtered = new Map<string, View>();
  private readonly whole = new View({});

  constructor(private readonly capacity: number) {}

  replace(key: string, entry: Entry | undefined): void {
    const before = this.entries.get(key);
    if (entry) this.entries.set(key, entry);
    else this.entries.delete(key);
    for (const view of [this.whole, ...this.filtered.values()]) {
      if (before) view.remove(before);
      if (entry) view.add(entry);
    }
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
    for (const entry of this.entries.values()) view.add(entry);
    return view;
  }
}

export class RankedIndex {
  private readonly all = new Shelf(FILTERED_VIEWS.acrossRepos);
  private readonly byRepo = new Map<string, Shelf>();

  get entries(): ReadonlyMap<string, Entry> {
    return this.all.entries;
  }

  replace(repoId: string, key: string, entry: Entry | undefined): void {
    this.all.replace(key, entry);
    this.shelf(repoId).replace(key, entry);
  }

  /** Good until the next `await`: a view that made room for another is no longer kept up to date. */
  view({ repoId, scopes, ...filter }: Filter): View {
    if (repoId !== undefined) return this.shelf(repoId).view(filter);
    return this.all.view(scopes?.length ? { ...filter, scopes } : filter);
  }

  /** Scopes match by name, so a rename outdates the views across repos. */
  forgetScopedViews(): void {
    this.all.filtered.clear();
  }

  private shelf(repoId: string): Shelf {
    const shelf = this.byRepo.get(repoId) ?? new Shelf(FILTERED_VIEWS.perRepo);
    this.byRepo.set(repoId, shelf);
    return shelf;
  }
}
