import * as z from "zod";
import { fenced } from "./fenced.ts";

const place = { path: z.string().optional(), line: z.number().optional() };
const checkSchema = z.object({
  name: z.string().default("a check"),
  summary: z.string().optional(),
  annotations: z.array(z.object({ ...place, message: z.string() })).default([]),
  log: z.string().optional(),
});
const commentSchema = z.object({
  ...place,
  author: z.string().default("a reviewer"),
  body: z.string(),
  untrusted: z.boolean().optional(),
});
export const feedbackSchema = z.object({
  pull_requests: z.array(
    z.object({
      head_sha: z.string(),
      attention: z.array(z.string()).default([]),
      failing_checks: z.array(checkSchema).default([]),
      comments: z.array(commentSchema).default([]),
    }),
  ),
});

/** One thing to act on. Its key is the same for as long as it and the head are. */
export interface Piece {
  key: string;
  /** Unset where the branch must catch up, which the agent hears of only if a merge does not settle it. */
  text?: string;
  /** Nothing is wrong with the submission, so it stands if this cannot be done. */
  isUpdate?: boolean;
}

const NOTES: Record<string, string> = {
  changes_requested: "A reviewer has asked for changes.",
  left_merge_queue: "The pull request was taken out of the merge queue. Find out why, and mend that.",
};

export function conflictAt(head: string): Piece {
  return { key: `${head} merge_conflict` };
}

export function updateAt(head: string): Piece {
  return { key: `${head} behind`, isUpdate: true };
}

export function piecesOf({ pull_requests }: z.infer<typeof feedbackSchema>, allowUntrusted: boolean): Piece[] {
  return pull_requests.flatMap(({ head_sha, attention, failing_checks, comments }) => {
    if (attention.length === 0) return [];
    const piece = (identity: string, text: string): Piece => ({
      key: `${head_sha} ${Bun.hash(identity).toString(36)}`,
      text,
    });
    const said = comments
      .filter(({ untrusted, body }) => body !== "" && (allowUntrusted || !untrusted))
      .map(({ author, body, ...at }) => `${author} wrote${at.path ? ` on ${placeOf(at)}` : ""}:\n${fenced(body)}`);
    return [
      ...(attention.includes("merge_conflict") ? [conflictAt(head_sha)] : []),
      ...attention.flatMap((need) => (NOTES[need] ? piece(need, NOTES[need]) : [])),
      ...failing_checks.map((check) => piece(check.name, failureOf(check))),
      ...said.map((text) => piece(text, text)),
    ];
  });
}

export function conflictsIn(files: string[]): string {
  return `A merge into this branch has left conflicts. Resolve them, remove any markers, and \`git add\` or \`git rm\` each of:\n${files.join("\n")}`;
}

function failureOf({ name, summary, annotations, log }: z.infer<typeof checkSchema>): string {
  const notes = annotations.map(({ message, ...at }) => `${placeOf(at)}: ${message}`);
  return `A check failed:\n${fenced([name, summary, ...notes, log].filter(Boolean).join("\n"))}`;
}

function placeOf({ path = "", line }: { path?: string; line?: number }): string {
  return line === undefined ? path : `${path}:${line}`;
}
