import * as z from "zod";
import { type RowChange, rowChangeSchema } from "../claims/change.ts";
import { claimSchema, hasEnded, issueName, keyOf } from "../claims/claim.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";
import { decodeText } from "../util/text-file.ts";
import { damaged, firstIssue, readIfPresent } from "./read-files.ts";

export const FORMAT_VERSION = 1;

const count = z.number().int().min(0);
const snapshotSchema = z.object({
  version: z.literal(FORMAT_VERSION),
  /** The last journal line that this covers. */
  seq: count,
  last_event_id: count,
  /** How much of the history file belongs to this snapshot. What follows there is still in the journal. */
  history: z.object({ claims: count, bytes: count }),
  claims: z.array(claimSchema),
  rows: z.array(rowChangeSchema),
});
export type Snapshot = z.infer<typeof snapshotSchema>;

export const EMPTY_SNAPSHOT: Snapshot = {
  version: FORMAT_VERSION,
  seq: 0,
  last_event_id: 0,
  history: { claims: 0, bytes: 0 },
  claims: [],
  rows: [],
};

/** Undefined only if there is no such file: anything else that is unreadable stops start-up. */
export function readSnapshot(path: string, read?: (path: string) => Buffer): Snapshot | undefined {
  const bytes = readIfPresent(path, read);
  if (!bytes) return undefined;
  const json = parseJson(decodeText(bytes).text);
  if (json === undefined) throw damaged(path, bytes.length === 0 ? "it is empty" : "it is not complete JSON");
  const version = z.object({ version: z.number() }).safeParse(json).data?.version ?? 0;
  if (version > FORMAT_VERSION) {
    throw new UserError(
      `${path} has format version ${version}, from a newer IssueCommand; this one reads version ${FORMAT_VERSION}. ` +
        "Nothing was changed. Upgrade IssueCommand, or set STATE_FILE_PATH to another file.",
    );
  }
  const parsed = snapshotSchema.safeParse(json);
  if (!parsed.success) throw damaged(path, firstIssue(parsed.error));
  const held = new Set<string>();
  for (const claim of parsed.data.claims) {
    if (hasEnded(claim)) throw damaged(path, `the ended claim ${claim.claim_id} is among the active ones`);
    if (held.has(keyOf(claim))) throw damaged(path, `${issueName(claim)} has two holders`);
    held.add(keyOf(claim));
  }
  return parsed.data;
}

const CHUNK_BYTES = 256 * 1024;

type Placed<Item> = (item: Item, start: number, length: number) => void;

/**
 * The snapshot as one JSON document with a claim or row to a line, in pieces that are each quick to make. `placed` is
 * told which bytes each row takes.
 */
export function* snapshotChunks({ claims, rows, ...head }: Snapshot, placed?: Placed<RowChange>): Generator<string> {
  let chunk = `${JSON.stringify(head).slice(0, -1)},\n"claims":[`;
  let offset = Buffer.byteLength(chunk);
  let chunkStart = 0;
  function* lines<Item>(items: Item[], closing: string, tell?: Placed<Item>): Generator<string> {
    for (const [at, item] of items.entries()) {
      const [gap, line] = [at === 0 ? "\n" : ",\n", JSON.stringify(item)];
      const length = Buffer.byteLength(line);
      tell?.(item, offset + gap.length, length);
      chunk += gap + line;
      offset += gap.length + length;
      if (offset - chunkStart < CHUNK_BYTES) continue;
      yield chunk;
      [chunk, chunkStart] = ["", offset];
    }
    chunk += closing;
    offset += closing.length;
  }
  yield* lines(claims, '\n],\n"rows":[');
  yield* lines(rows, "\n]}\n", placed);
  yield chunk;
}
