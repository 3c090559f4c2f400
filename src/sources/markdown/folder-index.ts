import type { Issue } from "../../types.ts";
import type { Clock } from "../../util/clock.ts";
import { visitAll } from "../../util/turn.ts";
import { type FolderFile, isOpenDraft, scanFolder } from "./folder-scan.ts";
import { type IssueEntry, readEntry } from "./issue-entry.ts";
import type { IssuesFolder } from "./issues-folder.ts";

/** All that is known of one number. It outlives the file, so that a deletion can be told from a number that never was. */
export interface Tracked {
  entry: IssueEntry;
  /** Every issue file with this number: none when it is gone, several when the number is repeated. */
  files: FolderFile[];
  comments: FolderFile[];
  updatedAt: number;
  /** When the file was first found gone. */
  goneSince?: number;
  /** When it was last seen to go from open to closed. */
  closedAt?: number;
}

export interface FolderIndex {
  readonly tracked: ReadonlyMap<number, Tracked>;
  /** Looks at the folder again, at all of it or at one number. Calls must not overlap. */
  refresh(only?: number): Promise<void>;
  /** The numbers that have changed since the previous call. */
  takeChanged(): number[];
  problems(): string[];
  /** The issues whose files can be read, open and closed. */
  issues(): Issue[];
  /** The highest number that any file has or had. */
  highest(): number;
  /** How many open issues have no number yet. */
  drafts(): number;
}

export function createFolderIndex(folder: IssuesFolder, clock: Clock): FolderIndex {
  const tracked = new Map<number, Tracked>();
  const changed = new Set<number>();
  let misnamed: FolderFile[] = [];
  let drafts = 0;

  function update(number: number, found: FolderFile[]): void {
    const before = tracked.get(number);
    const files = found.filter((file) => file.kind === "issue");
    const comments = found.filter((file) => file.kind === "comment");
    // A copy that repeats a number does not displace the file that is being served.
    const file = files.find(({ path }) => path === before?.entry.file.path) ?? files[0];
    if (!file) {
      if (!before || before.goneSince !== undefined) return;
      tracked.set(number, { ...before, files, comments, entry: { file: before.entry.file }, goneSince: clock.now() });
      changed.add(number);
      return;
    }
    const previous = before?.entry;
    const updatedAt = before?.updatedAt ?? 0;
    const entry = readEntry(folder, { number, file, commentCount: comments.length, previous, updatedAt });
    if (entry.issue !== previous?.issue) changed.add(number);
    tracked.set(number, {
      entry,
      files,
      comments,
      updatedAt: entry.issue ? Date.parse(entry.issue.updated_at) : updatedAt,
      closedAt: previous?.file.state === "open" && file.state === "closed" ? clock.now() : before?.closedAt,
    });
  }

  return {
    tracked,
    async refresh(only?: number): Promise<void> {
      const files = await scanFolder(folder.root);
      misnamed = files.filter((file) => file.kind === "misnamed");
      drafts = files.filter(isOpenDraft).length;
      const wanted = only === undefined ? files : files.filter((file) => file.number === only);
      const byNumber = Map.groupBy(wanted, (file) => file.number);
      await visitAll(only === undefined ? new Set([...byNumber.keys(), ...tracked.keys()]) : [only], (number) => {
        if (number !== undefined) update(number, byNumber.get(number) ?? []);
      });
    },
    issues: () => [...tracked.values()].flatMap(({ entry }) => entry.issue ?? []),
    highest: () => tracked.keys().reduce((most, each) => Math.max(most, each), 0),
    drafts: () => drafts,
    takeChanged(): number[] {
      const numbers = [...changed];
      changed.clear();
      return numbers;
    },
    problems(): string[] {
      const problems: string[] = [];
      for (const { entry, files } of tracked.values()) {
        if (entry.problem) problems.push(entry.problem);
        if (files.length > 1) problems.push(describeRepeat(files));
      }
      return problems.concat(misnamed.map(({ path }) => `${path}: not served; name it <number>-<slug>.md`));
    },
  };
}

export function describeRepeat(files: FolderFile[]): string {
  const paths = files.slice(0, 5).map((file) => file.path);
  return `${paths.join(" and ")} have the same number; keep one, and remove or renumber the rest`;
}
