import type { Filter } from "../../queue/entry.ts";
import type { MirrorRepo } from "../../queue/mirror.ts";

export interface NextRequest {
  agentId: string;
  requestId?: string;
  /** Undefined for all repos. */
  repo?: MirrorRepo;
  filter: Filter;
  /** The numbers of issues that are not wanted. */
  skip?: ReadonlySet<number>;
  /** The numbers of issues whose claims are to end first, if the issue that is next declares one of their paths. */
  waitFor?: ReadonlySet<number>;
  /** Aborted once a waiting caller has gone. */
  signal?: AbortSignal;
}
