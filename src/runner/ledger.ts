import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { tryLock } from "../storage/lock.ts";
import { UserError } from "../util/errors.ts";
import { parseJson } from "../util/json.ts";

const MAX_RUNNERS = 16;

const entrySchema = z.object({
  claim_id: z.string(),
  repo: z.string(),
  number: z.number(),
  title: z.string(),
  branch: z.string().optional(),
  worktree: z.string().optional(),
  is_set_up: z.boolean().optional(),
  /** What is running for it, so that it can be ended after a crash. */
  process: z.object({ pid: z.number(), started: z.string() }).optional(),
  /** Set from a push until the daemon has taken it as the submission. */
  summary: z.string().optional(),
  /** The commit that was last judged and pushed. */
  head: z.string().optional(),
  is_submitted: z.boolean().optional(),
  /** The times that the agent was started again: in all, and for feedback on a submission. */
  rounds: z.number().default(0),
  reworks: z.number().default(0),
  /** The pieces of feedback that have been acted on, each with its head. */
  handled: z.array(z.string()).default([]),
  /** The issues whose claims share a path with it, and those of them that have merged since it last caught up. */
  rivals: z.array(z.number()).default([]),
  overtaken_by: z.array(z.number()).default([]),
  input_tokens: z.number().default(0),
  output_tokens: z.number().default(0),
  cost_usd: z.number().optional(),
});
/** All that the runner remembers of one claim. */
export type Entry = z.output<typeof entrySchema>;

/** Whether the daemon has its latest push as the submission. */
export function isHandedIn({ is_submitted, summary }: Entry): boolean {
  return is_submitted === true && summary === undefined;
}

const ledgerSchema = z.object({
  repo: z.string().optional(),
  id: z.string(),
  /** Every name under which claims may be held, so that one granted in the instant of a crash is found. */
  agent_ids: z.array(z.string()),
  entries: z.array(entrySchema),
});
type Contents = z.infer<typeof ledgerSchema>;

/** One runner's record of its work. Each living runner of a checkout holds one, and a new one takes over those of the dead. */
export class Ledger implements Disposable {
  readonly entries: Map<string, Entry>;

  static open(folder: string, repo: string): Ledger {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    let ledger: Ledger | undefined;
    for (let seat = 0; seat < MAX_RUNNERS; seat++) {
      const path = join(folder, seat === 0 ? "ledger.json" : `ledger-${seat}.json`);
      const unlock = ledger && !existsSync(path) ? undefined : tryLock(path);
      if (!unlock) continue;
      if (ledger) {
        ledger.absorb(read(path));
        rmSync(path, { force: true });
        unlock();
      } else {
        ledger = new Ledger(path, { ...read(path), repo }, unlock);
      }
    }
    if (!ledger) throw new UserError(`${MAX_RUNNERS} runners are at work in this checkout. Give one more --slots.`);
    return ledger;
  }

  private constructor(
    private readonly path: string,
    private readonly contents: Contents,
    private readonly unlock: () => void,
  ) {
    this.entries = new Map(contents.entries.map((entry) => [entry.claim_id, entry]));
  }

  get agentIds(): readonly string[] {
    return this.contents.agent_ids;
  }

  /** The `agent_id` of this runner when it runs that agent. It stays the same from one run to the next. */
  enrol(name: string): string {
    const agentId = `${name}-${this.contents.id}`;
    this.contents.agent_ids = [...new Set([...this.agentIds, agentId])];
    this.save();
    return agentId;
  }

  /** Drops a name under which nothing is held any longer. */
  retire(agentId: string): void {
    this.contents.agent_ids = this.agentIds.filter((each) => each !== agentId);
    this.save();
  }

  add(fields: z.input<typeof entrySchema>): Entry {
    const entry = entrySchema.parse(fields);
    this.entries.set(entry.claim_id, entry);
    this.save();
    return entry;
  }

  change(entry: Entry, fields: Partial<Entry>): void {
    Object.assign(entry, fields);
    this.save();
  }

  remove({ claim_id }: Entry): void {
    this.entries.delete(claim_id);
    this.save();
  }

  [Symbol.dispose](): void {
    this.unlock();
  }

  private absorb({ agent_ids, entries }: Contents): void {
    this.contents.agent_ids = [...new Set([...this.agentIds, ...agent_ids])];
    for (const entry of entries) this.entries.set(entry.claim_id, entry);
    this.save();
  }

  /** Synchronous, so that a process is on record before it has done anything. */
  private save(): void {
    const text = JSON.stringify({ ...this.contents, entries: [...this.entries.values()] });
    writeFileSync(`${this.path}.tmp`, text, { mode: 0o600, flush: true });
    renameSync(`${this.path}.tmp`, this.path);
  }
}

function read(path: string): Contents {
  if (!existsSync(path)) return { id: crypto.randomUUID().slice(0, 6), agent_ids: [], entries: [] };
  const contents = ledgerSchema.safeParse(parseJson(readFileSync(path, "utf8"))).data;
  if (contents) return contents;
  throw new UserError(`${path} is damaged. Delete it, and release the claims that this runner held.`);
}
