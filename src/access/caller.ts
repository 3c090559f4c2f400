import type { RepoScopes } from "../util/repo-scope.ts";

/** Who is calling, as the transport has established it. */
export interface Caller {
  transport: "stdio" | "rest";
  /** The repos that it may see and touch, besides the daemon's own limit. */
  scopes: RepoScopes;
}

/** A model reads the reply, and pays for every byte. */
export function wantsSmallReplies(caller: Caller): boolean {
  return caller.transport !== "rest";
}
