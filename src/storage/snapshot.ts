import { z } from "zod";
import { rowChangeSchema } from "../claims/change.ts";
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
export function readSnapshot(path: string): Snapshot | undefined {
  const bytes = readIfPresent(path);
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

/** The snapshot as one JSON document with a claim or row to a line, in pieces that are each quick to make. */
export function* snapshotChunks({ claims, rows, ...head }: Snapshot): Generator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},\n"claims":[`;
  yield* arrayChunks(claims);
  yield '\n],\n"rows":[';
  yield* arrayChunks(rows);
  yield "\n]}\n";
}

const ITEMS_PER_CHUNK = 500;

function* arrayChunks(items: unknown[]): Generator<string> {
  for (let start = 0; start < items.length; start += ITEMS_PER_CHUNK) {
    const lines = items.slice(start, start + ITEMS_PER_CHUNK).map((item) => JSON.stringify(item));
    yield `${start === 0 ? "" : ","}\n${lines.join(",\n")}`;
  }
}
