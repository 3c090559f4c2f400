import * as z from "zod";
import { Table } from "../../claims/change.ts";
import type { Claim } from "../../claims/claim.ts";
import { hasEnded, issueName, keyOf, requestKey, toRecord, workStatus } from "../../claims/claim.ts";
import type { Filter } from "../../queue/entry.ts";
import { SOURCE_WAIT_MS } from "../../sync/repo-directory.ts";
import { within } from "../../util/clock.ts";
import type { Outcome, Refusal, Reply } from "../../util/refusal.ts";
import { refuse } from "../../util/refusal.ts";
import type { Context } from "../catalogue/operation.ts";
import { nextInput, requestOf as nextRequestOf, takeNext } from "../core/take-issues.ts";
import { issueFilters, phaseFilter, repo } from "../input/fields.ts";
import { parseInput } from "../input/input.ts";
import { issuesToCome, mayGrantMore } from "./milestone.ts";

export const filtersSchema = z.object({ repo: repo.optional(), ...issueFilters, phase: phaseFilter });
const batchSchema = z.object({
  id: z.string(),
  size: z.number(),
  /** The claim at each position is found by its request id, so a crash between the two loses nothing. */
  position: z.number(),
  filters: z.record(z.string(), z.unknown()),
  /** Not among `filters`, where a release that does not know it would refuse every further grant. */
  max_size: z.string().optional(),
  /** The request that reached this position, whose retry gets the same grant. */
  request: z.string().optional(),
  /** `size` is then the latest estimate, with which a release that does not know this field goes on. */
  is_whole_milestone: z.boolean().optional(),
});
type Batch = z.infer<typeof batchSchema>;

/** One for each agent and key. */
export const batches = new Table("batches", batchSchema);

export const keyFor = (agent: string, { caller }: Context): string => JSON.stringify([agent, caller.key ?? ""]);

export function inTurn(
  agent: string,
  context: Context,
  work: (key: string, batch: Batch | undefined) => Promise<Reply>,
): Promise<Reply> {
  const key = keyFor(agent, context);
  return context.editor.turns.run(`batch ${key}`, () => work(key, context.store.state.row(batches, key)));
}

const requestOf = ({ id, position }: Batch): string => `batch-${id}-${position}`;
export const isFinished = (claim: Claim): boolean => hasEnded(claim) || workStatus(claim) === "pr_merged";
export const progressOf = ({ position, size }: Batch): object => ({ position, size });

export async function currentClaim(agent: string, batch: Batch, { store }: Context): Promise<Claim | undefined> {
  const key = requestKey(agent, requestOf(batch));
  return store.state.claimForRequest(key) ?? (await store.history({ requestKey: key, limit: 1 }))[0]?.claim;
}

/** Why the batch cannot go on yet. */
export async function refuseUnmerged(
  agent: string,
  batch: Batch,
  context: Context,
  { readsAfresh = true } = {},
): Promise<Refusal | undefined> {
  const known = await currentClaim(agent, batch, context);
  if (known && readsAfresh) await within(context.clock, SOURCE_WAIT_MS, context.pulls.check(keyOf(known)));
  const claim = await currentClaim(agent, batch, context);
  if (!claim || isFinished(claim)) return undefined;
  const { claim_id, status, attention } = toRecord(claim);
  const message = `The batch goes on once the pull request for ${issueName(claim)} has merged. Finish or release that claim.`;
  return refuse("pr_not_merged", message, {
    claim_id,
    issue: issueName(claim),
    status,
    attention,
    batch: progressOf(batch),
  });
}

/** A whole milestone has no fixed size, so its batch says how large it looks now. */
function sized(agent: string, batch: Batch, filter: Filter, granted: number, context: Context): Batch {
  const size = batch.is_whole_milestone && Math.max(batch.position, granted + issuesToCome(agent, filter, context));
  return { ...batch, size: size || batch.size };
}

function askedBy(agent_id: string, batch: Batch): Outcome<{ input: z.infer<typeof nextInput> }> {
  return parseInput(nextInput, { max_size: batch.max_size, ...batch.filters, agent_id, request_id: requestOf(batch) });
}

export async function filterFor(agent: string, batch: Batch, context: Context): Promise<Outcome<{ filter: Filter }>> {
  const asked = askedBy(agent, batch);
  const found = asked.ok ? await nextRequestOf(asked.input, context) : asked;
  return found.ok ? { ok: true, filter: found.request.filter } : found;
}

export async function grant(
  agent: string,
  key: string,
  batch: Batch,
  context: Context,
  signal?: AbortSignal,
): Promise<Reply> {
  const { store } = context;
  const asked = askedBy(agent, batch);
  if (!asked.ok) return asked;
  const whole = batch.is_whole_milestone ? await filterFor(agent, batch, context) : undefined;
  if (whole?.ok === false) return whole;
  const before = batch.position - 1;
  const keep = async (row: Batch): Promise<void> => {
    // A waiting caller comes here again and again.
    if (!Bun.deepEquals(row, store.state.row(batches, key))) await store.commit([batches.put(key, row)]);
  };
  await keep(whole ? sized(agent, batch, whole.filter, before, context) : batch);
  const reply = await takeNext(asked.input, context, { signal });
  if (!whole) return { ...reply, batch: progressOf(batch) };
  const { filter } = whole;
  if (reply.reason !== "no_ready_issue" || reply.granting_paused || mayGrantMore(agent, filter, context)) {
    // The grant has read the source, so this estimate is the better one. The grant stands even if it cannot be stored.
    const now = sized(agent, batch, filter, reply.ok ? batch.position : before, context);
    if (reply.ok) await keep(now).catch(() => undefined);
    return { ...reply, batch: progressOf(now) };
  }
  const { claimed: _merged, ...left } = context.queue.view(filter).skipped(agent);
  return {
    ok: true,
    batch: { position: before, size: before },
    batch_complete: true,
    left: Object.keys(left).length > 0 ? left : undefined,
    warnings: reply.warnings,
  };
}
