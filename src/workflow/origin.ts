import * as z from "zod";
import { type Change, Table } from "../claims/change.ts";
import type { State } from "../claims/state.ts";
import { artifactsTable, textKey } from "./records.ts";

/** Its one row, `id`, is stored with the first change to an artifact, so that a read writes nothing. */
const originTable = new Table("artifact_origin", z.string());
const unstored = new WeakMap<State, string>();

/** Tells this state's artifacts from another daemon's, and from those of one that was started afresh in its place. */
export function originOf(state: State): string {
  const stored = state.row(originTable, "id");
  if (stored !== undefined) return stored;
  // Artifacts from a release that stored no origin stand for one, which is the same after a restart.
  const inherited = state
    .keys(artifactsTable)
    .flatMap((key) => (state.row(artifactsTable, key) ?? []).map((each) => textKey(key, each) + each.updated_at));
  if (inherited.length > 0) return Bun.randomUUIDv5(JSON.stringify(inherited.sort()), "oid");
  return unstored.getOrInsertComputed(state, () => crypto.randomUUID());
}

/** Goes into every commit that changes an artifact, so that the origin stays what reads have said. */
export function keepOrigin(state: State): Change[] {
  return state.row(originTable, "id") === undefined ? [originTable.put("id", originOf(state))] : [];
}
