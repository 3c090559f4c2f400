import * as z from "zod";
import { type Change, Table } from "./change.ts";
import type { Claim, ClaimRecord } from "./claim.ts";
import type { State } from "./state.ts";

/** For one report, and for one pull request. */
export const MAX_PATHS = 1_000;

/**
 * What a holder has reported, by claim id, and each pull request's files, by claim id and URL. They are kept beside the
 * claim and written only when they change, so that a heartbeat stays small.
 */
export const pathsTable = new Table("claim_paths", z.array(z.string()));

export function claimIdOf(rowKey: string): string {
  return rowKey.split(" ", 1)[0] ?? rowKey;
}

/** Replaces what the holder reported before. The caller holds the mutex. */
export function reportedPathsChange(state: State, claim: Claim, paths: readonly string[]): Change[] {
  return rowChange(state, claim.claim_id, paths);
}

/** Replaces one pull request's files, of which the first `MAX_PATHS` count. The caller holds the mutex. */
export function pullPathsChange(state: State, claim: Claim, pullUrl: string, files: readonly string[]): Change[] {
  return rowChange(state, `${claim.claim_id} ${pullUrl}`, files);
}

/** The event rides on a row that is never there, which an earlier release reads as a deletion and no more. */
export function overlapNews(claim: ClaimRecord, timestamp: string): Change {
  return { ...pathsTable.delete("news"), event: { type: "claim.overlap", timestamp, claim } };
}

function rowChange(state: State, key: string, given: readonly string[]): Change[] {
  const paths = new Set(given.slice(0, MAX_PATHS));
  const stored = state.row(pathsTable, key) ?? [];
  if (stored.length === paths.size && stored.every((path) => paths.has(path))) return [];
  return [paths.size > 0 ? pathsTable.put(key, [...paths]) : pathsTable.delete(key)];
}
