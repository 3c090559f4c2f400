import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { hasMarker, withMarker } from "../../text/markers.ts";
import type { Issue, Repo } from "../../types.ts";
import type { Clock } from "../../util/clock.ts";
import { isoTime } from "../../util/clock.ts";
import { messageOf } from "../../util/errors.ts";
import { decodeText } from "../../util/text-file.ts";
import type { IssueRead } from "../issue-read.ts";
import type { IssuePlace, IssueWriter, SetChange } from "../issue-writer.ts";
import { changedSet } from "../issue-writer.ts";
import { SourceError } from "../source-error.ts";
import { editBody } from "./edit-body.ts";
import type { KeyEdits } from "./edit-keys.ts";
import { editKeys } from "./edit-keys.ts";
import { IssueFileError } from "./file-error.ts";
import { issueFileName } from "./file-names.ts";
import { splitFile } from "./file-parts.ts";
import { addToList, type CatalogList, namesIn } from "./folder-catalog.ts";
import type { FolderIndex, Tracked } from "./folder-index.ts";
import { describeRepeat } from "./folder-index.ts";
import { withFolderLock } from "./folder-lock.ts";
import { describeFault } from "./issue-entry.ts";
import type { IssuesFolder } from "./issues-folder.ts";
import { subfolder } from "./issues-folder.ts";
import { newIssueFile } from "./new-file.ts";
import { readPlainFile, withinFileLimit } from "./read-file.ts";
import { reopeningEdits } from "./reopening.ts";
import { rewriteFile } from "./rewrite-file.ts";
import { writeWhole } from "./write-file.ts";

/** What the writer needs of the source that serves the folder. */
export interface ServedFolder {
  folder: IssuesFolder;
  index: FolderIndex;
  clock: Clock;
  /** Runs `use` on a fresh look at the folder, with no other read or write in between. */
  afterLook<T>(repo: Repo, only: number | undefined, use: () => T | Promise<T>): Promise<T>;
  asRead(number: number): IssueRead;
}

/** Runs `write` under the folder's lock, and turns what goes wrong into the source's own fault. */
async function locked(
  { folder, clock }: ServedFolder,
  describe: (error: unknown) => string,
  write: () => Promise<void>,
): Promise<void> {
  try {
    await withFolderLock(folder.root, clock, write);
  } catch (error) {
    throw cannotChange(error, describe(error));
  }
}

function cannotChange(error: unknown, description: string): SourceError {
  return new SourceError(error instanceof IssueFileError ? "invalid" : "unavailable", `Cannot change ${description}`);
}

export async function editFile(
  served: ServedFolder,
  number: number,
  { entry, files }: Tracked,
  { body, ...edits }: KeyEdits & { body?: string },
): Promise<void> {
  if (entry.problem && !entry.issue) throw new SourceError("invalid", entry.problem);
  if (files.length > 1) throw new SourceError("invalid", describeRepeat(files));
  const state = edits.state === "open" || edits.state === "closed" ? edits.state : entry.file.state;
  await locked(
    served,
    (error) => describeFault(entry.file, error),
    () =>
      rewriteFile(served.folder.root, entry.file, { state }, (bytes) => {
        const keyed = editKeys(bytes, edits);
        // The front matter has a limit of its own.
        splitFile(decodeText(keyed).text);
        return body === undefined ? keyed : editBody(keyed, body);
      }),
  );
  await served.index.refresh(number);
}

function ifChanged(names: string[], change: SetChange | undefined): string[] | undefined {
  const changed = change && changedSet(names, change);
  return Bun.deepEquals(changed, names) ? undefined : changed?.sort();
}

export function createMarkdownWriter(served: ServedFolder): IssueWriter {
  const { folder, index, clock, afterLook, asRead } = served;

  const add = (path: string, text: string): Promise<void> =>
    locked(
      served,
      (error) => `${path}: ${messageOf(error)}`,
      () => writeWhole(join(subfolder(folder.root, dirname(path)), basename(path)), text),
    );
  const isWorkingCopy = (): boolean => folder.tied && existsSync(join(folder.root, ".sync", "originals"));
  const addListed = (list: CatalogList, name: string, fields: Record<string, unknown>): Promise<void> =>
    locked(
      served,
      (error) => `.sync/${list}.json: ${messageOf(error)}`,
      () => addToList(folder.root, list, name, fields),
    );

  function edit(
    repo: Repo,
    number: number,
    editsFor: (issue: Issue) => (KeyEdits & { body?: string }) | undefined,
  ): Promise<IssueRead> {
    return afterLook(repo, number, async () => {
      const tracked = index.tracked.get(number);
      const edits = tracked?.entry.issue && editsFor(tracked.entry.issue);
      if (edits) await editFile(served, number, tracked, edits);
      return asRead(number);
    });
  }

  /** Sets whether a list of references, such as `blocked_by`, holds this number. */
  function setListed(
    { repo, number }: IssuePlace,
    key: "blocked_by" | "blocks",
    other: number,
    present: boolean,
  ): Promise<IssueRead> {
    return edit(repo, number, (issue) => {
      const ids = (issue[key] ?? []).map((reference) => reference.slice(1));
      const others = ids.filter((id) => id !== `${other}`);
      return others.length < ids.length === present
        ? undefined
        : { [key]: present ? [...others, `${other}`].sort() : others };
    });
  }

  return {
    createIssue: (repo, { body, ...keys }, { marker }) =>
      afterLook(repo, undefined, async () => {
        const earlier = index.issues().find((issue) => hasMarker(issue.body, marker));
        if (earlier) return earlier;
        const isDraft = isWorkingCopy();
        const number = index.highest() + 1;
        // A draft's id follows from the marker, so another try writes the same file.
        const id = isDraft ? `T${Bun.SHA256.hash(marker, "hex").slice(0, 8)}` : number;
        const fields = {
          ...keys,
          labels: keys.labels.toSorted(),
          state: "open",
          info: { created_at: isoTime(clock.now()) },
        };
        await add(
          `open/${issueFileName(id, keys.title)}`,
          newIssueFile(fields, isDraft ? body : withMarker(body, marker)),
        );
        await index.refresh(number);
        return index.tracked.get(number)?.entry.issue ?? { draft_id: `${id}` };
      }),

    editIssue: (repo, number, { labels, assignees, ...keys }) =>
      edit(repo, number, (issue) => {
        const edits = {
          ...keys,
          ...(keys.state === "open" && reopeningEdits(issue.status)),
          labels: ifChanged(issue.labels, labels),
          assignees: ifChanged(issue.assignees, assignees),
        };
        return Object.values(edits).some((value) => value !== undefined) ? edits : undefined;
      }),

    // A new issue's body is far below the limit of a file.
    checkBody(body, issue) {
      const file = issue && index.tracked.get(issue.number)?.entry.file;
      if (!file) return;
      try {
        withinFileLimit(editBody(readPlainFile(join(folder.root, file.path)).bytes, body));
      } catch (error) {
        throw cannotChange(error, describeFault(file, error));
      }
    },

    addComment: (repo, number, body, { marker }) =>
      afterLook(repo, number, async () => {
        const name = `${number}-${marker}.comment.md`;
        const tracked = index.tracked.get(number);
        if (!tracked?.comments.some((file) => file.name === name))
          await add(`${tracked?.entry.file.state ?? "open"}/${name}`, `${body}\n`);
        return {};
      }),

    async link(kind, from, to, present) {
      if (kind === "parent") {
        await edit(from.repo, from.number, ({ parent }) =>
          (parent === `#${to.number}`) === present ? undefined : { parent: present ? `${to.number}` : null },
        );
      } else {
        await setListed(from, "blocked_by", to.number, present);
        if (!present) await setListed(to, "blocks", from.number, false);
      }
      return true;
    },

    // A label or a milestone exists by being used, or by being listed in `.sync/`.
    listLabels: (repo) =>
      afterLook(repo, undefined, () => [
        ...new Set([...index.issues().flatMap(({ labels }) => labels), ...namesIn(folder.root, "labels")]),
      ]),
    createLabel: async (_, name, look) => look && addListed("labels", name, { ...look }),
    createMilestone: (_, { title, ...fields }) => addListed("milestones", title, { ...fields, state: "open" }),
    checkCatalog() {
      if (!isWorkingCopy()) return;
      throw new SourceError(
        "invalid",
        `This folder is a working copy of ${folder.repoName}, whose labels and milestones are kept on GitHub. Run this with a token and without ISSUES_DIR.`,
      );
    },
  };
}
