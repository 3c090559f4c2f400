import { setChange } from "../sources/issue-writer.ts";
import type { Project, Projects } from "../sources/projects.ts";
import { isPassing, SourceError } from "../sources/source-error.ts";
import { includesName, sameName, uniqueNames } from "../util/names.ts";
import { ownerOf } from "../util/repo-scope.ts";

/** What one command reads at most. A page has 100 cards. */
const MOST = { projects: 30, pages: 100, pagesOfOne: 50 };

/**
 * Which of its owner's open Projects a repo's issues are on. GitHub says that only Project by Project, so each is read once
 * for a whole command. A title counts only once every Project that has it was read whole: any other stays as it was.
 */
export class Memberships {
  /** False once GitHub has refused to list Projects. */
  areAvailable = true;
  private listed?: Project[];
  /** Each card's id, by its issue's. */
  private readonly cards = new Map<Project, Map<string, number>>();
  private readonly tried = new Set<Project>();
  private pagesLeft = MOST.pages;

  constructor(
    private readonly api: Projects,
    private readonly repoName: string,
  ) {}

  /** Reads the Projects with these titles, and then the rest if asked to. Returns a note on each that it could not. */
  async read(named: string[], which: "only" | "first"): Promise<string[]> {
    const notes: string[] = [];
    this.listed ??= await this.api.list(ownerOf(this.repoName)).catch((error: unknown) => {
      if (!(error instanceof SourceError)) throw error;
      this.areAvailable = false;
      const remedy = isPassing(error) ? "" : " It takes a server with Projects, and a token with the project scope.";
      if (named.length > 0) notes.push(`"projects" is kept in the files but not synced. ${error.message}${remedy}`);
      return [];
    });
    const isNamed = ({ title }: Project): boolean => includesName(named, title.trim());
    const due = this.listed
      .filter((project) => !project.isClosed && !this.tried.has(project) && (which === "first" || isNamed(project)))
      .sort((a, b) => Number(isNamed(b)) - Number(isNamed(a)) || b.number - a.number);
    for (const [done, project] of due.entries()) {
      if (this.tried.size >= MOST.projects || this.pagesLeft <= 0) {
        const limit = `One command reads ${MOST.projects} Projects and ${MOST.pages} pages of cards`;
        return [...notes, `${limit}, those that files name first. Left out: ${due.length - done}.`];
      }
      await this.readCards(project).catch((error: unknown) => {
        if (!(error instanceof SourceError)) throw error;
        notes.push(`The Project "${project.title}" is not synced. ${error.message}`);
      });
    }
    return notes;
  }

  /** The Projects. For those that were not read, `known` stands. */
  titlesOf(id: string, known: string[] = []): string[] {
    const holding = [...this.cards].flatMap(([{ title }, cards]) => (cards.has(id) ? title.trim() : []));
    return uniqueNames([...holding.filter((title) => this.sees(title)), ...known.filter((title) => !this.sees(title))]);
  }

  /** `theirs`, with as much of the change to `ours` as can be made. */
  reachable(theirs: string[], ours: string[]): string[] {
    const kept = theirs.filter((title) => includesName(ours, title) || !this.sees(title));
    const added = setChange(theirs, ours).add.filter((title) => this.sees(title) && this.titled(title).length === 1);
    return [...kept, ...added];
  }

  /** Why each of the other changes cannot be made. Without Projects, the one note of `read` says it all. */
  obstacles(theirs: string[], ours: string[]): string[] {
    if (!this.areAvailable) return [];
    const { add, remove } = setChange(this.reachable(theirs, ours), ours);
    const why = (title: string): string =>
      this.sees(title)
        ? `several Projects are titled "${title}"`
        : `no open Project of ${ownerOf(this.repoName)} titled "${title}" could be read`;
    return [
      ...add.map((title) => `${why(title)}, so that is kept in the file only.`),
      ...remove.map((title) => `${why(title)}, so it was not taken off one.`),
    ];
  }

  /** Returns what GitHub refused, which stops nothing else of a push. */
  async change(id: string, theirs: string[], ours: string[]): Promise<string[]> {
    const { add, remove } = setChange(theirs, this.reachable(theirs, ours));
    const refusals: string[] = [];
    for (const project of [...add, ...remove].flatMap((title) => this.titled(title))) {
      const cards = this.cards.get(project);
      const card = cards?.get(id);
      try {
        if (includesName(add, project.title.trim()))
          cards?.set(id, await this.api.add(project, this.repoName, Number(id)));
        else if (card !== undefined) await this.api.remove(project, card).then(() => cards?.delete(id));
      } catch (error) {
        if (!(error instanceof SourceError) || isPassing(error)) throw error;
        refusals.push(
          `the Project "${project.title}" could not be changed, which takes the project scope and write access. ${error.message}`,
        );
      }
    }
    return refusals;
  }

  private async readCards(project: Project): Promise<void> {
    this.tried.add(project);
    const mostPages = Math.min(MOST.pagesOfOne, this.pagesLeft);
    const { items } = await this.api.items(project, [], { mostPages, onPage: () => this.pagesLeft-- });
    const own = items.filter(({ repo }) => sameName(repo, this.repoName));
    this.cards.set(project, new Map(own.map(({ number, id }) => [`${number}`, id])));
  }

  private titled(title: string): Project[] {
    return (this.listed ?? []).filter((project) => !project.isClosed && sameName(project.title.trim(), title));
  }

  private sees(title: string): boolean {
    const projects = this.titled(title);
    return projects.length > 0 && projects.every((project) => this.cards.has(project));
  }
}
