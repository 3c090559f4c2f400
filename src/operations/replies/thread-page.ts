import * as z from "zod";
import type { IssueComment } from "../../types.ts";
import { cutText } from "../../util/cut-text.ts";
import { jsonBytes } from "../../util/json.ts";
import { Turn } from "../../util/turn.ts";
import { type Readable, readable } from "./issue-text.ts";

/** The id of the comment to go on from (0 for the issue's body), and how much of its text has been read. */
export const threadPlaceSchema = z.tuple([z.number(), z.number().int().min(0)]);
export type ThreadPlace = z.infer<typeof threadPlaceSchema>;

export interface ThreadPage {
  body: string;
  comments: (IssueComment & Readable & { continued?: true })[];
  next?: ThreadPlace;
}

/** A comment is not begun in less room than this, unless it fits whole. */
const SMALLEST_PIECE = 200;

/** The part of an issue's body and comments that starts at `place` and fits in `room` bytes of JSON. No other comment is read. */
export async function threadPage(
  wholeBody: string,
  allComments: IssueComment[],
  [fromId, offset]: ThreadPlace,
  room: number,
): Promise<ThreadPage> {
  const unread = fromId === 0 ? wholeBody.slice(offset) : "";
  const body = cutText(unread, room, room);
  if (body.length < unread.length) return { body, comments: [], next: [0, offset + body.length] };
  let left = room - jsonBytes(body);
  const comments: ThreadPage["comments"] = [];
  const turn = new Turn();
  for (const written of allComments.filter(({ id }) => id >= fromId)) {
    if (turn.isOver) await turn.next();
    const { author_may_write: _, ...shown } = written;
    const comment = { ...shown, ...readable(written) };
    const start = comment.id === fromId ? offset : 0;
    const rest = comment.body.slice(start);
    const frame = start > 0 ? { ...comment, body: "", continued: true as const } : { ...comment, body: "" };
    left -= jsonBytes(frame) + 1;
    if (left < Math.min(rest.length, SMALLEST_PIECE)) return { body, comments, next: [comment.id, start] };
    const piece = cutText(rest, left, left);
    comments.push({ ...frame, body: piece });
    if (piece.length < rest.length) return { body, comments, next: [comment.id, start + piece.length] };
    left -= jsonBytes(piece);
  }
  return { body, comments };
}
