import { LRUCache } from "lru-cache";
import type { Claim } from "../../claims/claim.ts";
import type { HistoryFilter, StateStore } from "../../claims/state-store.ts";
import { DAY_MS } from "../../util/clock.ts";
import type { Context } from "../catalogue/operation.ts";

const WINDOW_MS = 7 * DAY_MS;
const CLAIMS_READ = 500;
const FILTERS_KEPT = 8;

/** The history is on disk and only grows, so a read holds until another claim ends. */
const reads = new WeakMap<StateStore, LRUCache<string, { ended: number; claims: Claim[] }>>();

/** The claims closed in the last week, newest first. `isPartial` when the week holds more claims than are read. */
export async function recentlyClosed(
  filter: HistoryFilter,
  { store, clock }: Context,
): Promise<{ claims: Claim[]; isPartial: boolean }> {
  const latest = await latestEnded(filter, store);
  const recent = latest.filter((claim) => clock.now() - Date.parse(claim.last_updated) < WINDOW_MS);
  return { claims: recent.filter(({ status }) => status === "closed"), isPartial: recent.length === CLAIMS_READ };
}

/** Newest first. */
export async function latestEnded(filter: HistoryFilter, store: StateStore): Promise<Claim[]> {
  const kept = reads.getOrInsertComputed(store, () => new LRUCache({ max: FILTERS_KEPT }));
  const name = JSON.stringify(filter);
  const ended = store.state.endedClaims;
  const known = kept.get(name);
  if (known?.ended === ended) return known.claims;
  const claims = (await store.history({ ...filter, limit: CLAIMS_READ })).map(({ claim }) => claim);
  kept.set(name, { ended, claims });
  return claims;
}
