import { join } from "node:path";
import { editText } from "../sources/markdown/edit-body.ts";
import { issueFileName } from "../sources/markdown/file-names.ts";
import { parseIssueFile } from "../sources/markdown/issue-file.ts";
import { readPlainFile } from "../sources/markdown/read-file.ts";
import { rewriteFile } from "../sources/markdown/rewrite-file.ts";
import { isPassing } from "../sources/source-error.ts";
import { withMarker } from "../text/markers.ts";
import { isoTime } from "../util/clock.ts";
import { changedFields, stateFields } from "./fields.ts";
import { withFields } from "./file-text.ts";
import type { Job } from "./job.ts";
import { forEachIssue } from "./job.ts";
import type { Remote } from "./remote.ts";
import type { LocalIssue } from "./workspace.ts";
import { readWorkspace, rewrite } from "./workspace.ts";

/** A draft's id is random, so its time says which comes first. Those with none follow, in the order given. */
export function oldestFirst(drafts: LocalIssue[]): LocalIssue[] {
  const madeAt = ({ parsed }: LocalIssue): number =>
    Date.parse(parsed.frontMatter.info?.created_at ?? "") || Number.MAX_SAFE_INTEGER;
  return drafts.toSorted((a, b) => madeAt(a) - madeAt(b));
}

/**
 * Gives drafts their numbers: GitHub's, or in a local folder the next free ones. Each step is in the journal before it
 * is taken and may be taken twice, so a push that was killed goes on where it stopped.
 */
export async function numberDrafts(
  job: Job,
  remote: Remote | undefined,
  drafts: LocalIssue[],
  highest: number,
  provideLabels: (labels: string[]) => Promise<void>,
): Promise<Map<string, string>> {
  const { syncFiles, clock } = job;
  const journal = syncFiles.journal();
  let last = Math.max(highest, ...Object.values(journal.drafts).map(({ number = 0 }) => number));

  await forEachIssue(job, "Creating", drafts, async ({ id, fields }) => {
    const earlier = journal.drafts[id];
    if (earlier?.number !== undefined) return;
    const entry = earlier ?? { marker: crypto.randomUUID(), triedAt: isoTime(clock.now()), sent: fields };
    journal.drafts[id] = entry;
    await syncFiles.saveJournal(journal);
    try {
      const { title, body, labels, assignees, milestone, type } = entry.sent;
      await provideLabels(labels);
      const made = await remote?.writer.createIssue(
        remote.repo,
        { title, body, labels, assignees, milestone, type },
        { marker: entry.marker, triedAt: earlier?.triedAt },
      );
      journal.drafts[id] = { ...entry, number: made && "number" in made ? made.number : ++last };
    } catch (error) {
      // Refused, so the next push sends the draft as it is by then.
      if (!isPassing(error)) delete journal.drafts[id];
      throw error;
    } finally {
      await syncFiles.saveJournal(journal);
    }
  });

  const numbers = new Map(
    Object.entries(journal.drafts).flatMap(([id, { number }]) =>
      number === undefined ? [] : [[id, `${number}`] as const],
    ),
  );
  if (numbers.size === 0) return numbers;
  for (const [draft, id] of numbers) {
    const { sent, marker } = journal.drafts[draft] ?? {};
    // With the marker in the original and not in the file, the push that follows takes it off again.
    if (remote && sent && marker && !syncFiles.original(id))
      await syncFiles.saveOriginal(id, {
        ...sent,
        body: withMarker(sent.body, marker),
        ...stateFields("open", undefined),
        projects: [],
        parent: undefined,
        blocked_by: [],
        blocks: [],
      });
  }
  await renumber(job, numbers);
  for (const draft of numbers.keys()) delete journal.drafts[draft];
  await syncFiles.saveJournal(journal);
  return numbers;
}

/** Rewrites every reference to the drafts, and renames their files. */
async function renumber({ root, outcomes }: Job, numbers: Map<string, string>): Promise<void> {
  const workspace = await readWorkspace(root);
  const numbered = (id: string): string => numbers.get(id) ?? id;
  const inText = (bytes: Uint8Array): Uint8Array =>
    editText(bytes, (text) => text.replace(/(?<=#)T[\da-fA-F]+\b/g, numbered));

  for (const file of workspace.comments) {
    const { bytes } = readPlainFile(join(root, file.path));
    const name = numbered(file.id) + file.name.slice(file.id.length);
    if (name !== file.name || Buffer.compare(inText(bytes), bytes) !== 0)
      await rewriteFile(root, file, { state: file.state, name }, inText);
  }
  for (const local of workspace.issues.values()) {
    const { parent, blocked_by, blocks } = local.fields;
    const linked = {
      ...local.fields,
      parent: parent && numbered(parent),
      blocked_by: blocked_by.map(numbered),
      blocks: blocks.map(numbered),
    };
    const bytes = inText(
      changedFields(local.fields, linked).length > 0 ? withFields(local.bytes, linked) : local.bytes,
    );
    const id = numbers.get(local.id);
    const { title } = id === undefined ? local.fields : parseIssueFile(bytes).frontMatter;
    if (id !== undefined || Buffer.compare(bytes, local.bytes) !== 0)
      await rewrite(root, local, bytes, { name: id && issueFileName(id, title) });
    if (id !== undefined) outcomes.changes.push({ id, action: "created", title, draft: local.id });
  }
}
