import * as z from "zod";
import type { RepoScopes } from "../util/repo-scope.ts";
import type { Change } from "./change.ts";
import type { Claim } from "./claim.ts";
import type { State } from "./state.ts";

export interface StateStore {
  readonly state: State;
  /** Where the state is kept, fit to be shown. */
  readonly location: string;
  /**
   * Stores all of `changes` or none, and applies them to `state` before it resolves. After a `StorageError` no later
   * commit succeeds until the fate of the failed one is settled.
   */
  commit(changes: readonly Change[]): Promise<void>;
  /** Ended claims, newest first. */
  history(query: HistoryQuery): Promise<EndedClaim[]>;
  countHistory(filter: HistoryFilter): Promise<number>;
  /** Forgets the audit log from before this time. */
  pruneAudit(before: string): Promise<void>;
  /** Why changes cannot be stored now. */
  problems(): string[];
  /** What was stored and cannot be read back. Claims are served all the same. */
  damage(): string[];
  close(): Promise<void>;
}

/** A store as its host opens it, with the state of every source that it has served. */
export interface WholeStore extends StateStore {
  /** Takes out active claims without ending them, and stores `changes`, all or none. Only before anything is served. */
  rearrange(withdrawn: readonly Claim[], changes: readonly Change[]): Promise<void>;
}

/** The ended claims between two positions; if it says so, only those of one repo, or whose repo id lacks a prefix. */
export const stretchSchema = z.object({
  after: z.number(),
  up_to: z.number().optional(),
  repo_id: z.string().optional(),
  not_prefix: z.string().optional(),
});
export type Stretch = z.infer<typeof stretchSchema>;

export interface HistoryFilter {
  within?: Stretch[];
  claimId?: string;
  claimIdPrefix?: string;
  requestKey?: string;
  repoId?: string;
  issueNumber?: number;
  agentId?: string;
  scopes?: RepoScopes;
}

export interface HistoryQuery extends HistoryFilter {
  limit: number;
  /** Only claims whose `position` is lower. */
  before?: number;
}

export interface EndedClaim {
  /** 1 for the first claim that ever ended. */
  position: number;
  claim: Claim;
}

export class StorageError extends Error {}

/** The column that each filter is matched against, in either store. */
export const HISTORY_COLUMNS = [
  ["claimId", "claim_id"],
  ["requestKey", "request_key"],
  ["repoId", "repo_id"],
  ["issueNumber", "issue_number"],
  ["agentId", "agent_id"],
] as const;
