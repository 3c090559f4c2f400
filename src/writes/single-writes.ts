import * as z from "zod";
import { Table } from "../claims/change.ts";
import { REQUEST_MEMORY_MS } from "../claims/claim-manager.ts";
import type { StateStore } from "../claims/state-store.ts";
import type { Once } from "../sources/issue-writer.ts";
import type { Clock } from "../util/clock.ts";
import { isoTime } from "../util/clock.ts";
import { KeyedMutex } from "../util/keyed-mutex.ts";
import type { Refusal, Reply } from "../util/refusal.ts";
import { refuse } from "../util/refusal.ts";

const writeSchema = z.object({
  marker: z.string(),
  tried_at: z.string(),
  /** A hash of what was to be written. */
  content: z.string(),
  /** The call that finished it, and its reply. */
  call: z.string().optional(),
  reply: z.looseObject({ ok: z.literal(true) }).optional(),
});

/** The writes that could double, by a hash of who asked for what. */
const writesTable = new Table("writes", writeSchema);

export interface SingleWrite {
  /** The operation, the caller and the issue: a request id counts only within these. */
  scope: unknown[];
  requestId?: string;
  callId?: string;
  content: unknown;
  /** It is told of an earlier try, which may have changed the answer. */
  objection?: (earlier?: Once) => Promise<Refusal | undefined> | Refusal | undefined;
  write(once: Once): Promise<Reply>;
}

const hashOf = (value: unknown): string => Bun.SHA256.hash(JSON.stringify(value), "hex").slice(0, 32);

/** Notes a write before it is sent, so that no retry, even after a crash, makes a second issue or comment. */
export class SingleWrites {
  private readonly turns = new KeyedMutex();

  constructor(
    private readonly store: StateStore,
    private readonly clock: Clock,
  ) {}

  /** With no request id, the same content counts as a retry for as long as the first try has not succeeded. */
  run({ scope, requestId, callId, objection, write, ...asked }: SingleWrite): Promise<Reply> {
    const content = hashOf(asked.content);
    const key = hashOf([scope, requestId ?? [content]]);
    return this.turns.run(key, async () => {
      const known = this.store.state.row(writesTable, key);
      if (known && known.content !== content) {
        return refuse("invalid_input", "request_id: was used for another write. Give each a new one.", {
          field: "request_id",
        });
      }
      if (known?.reply && (requestId !== undefined || (callId !== undefined && callId === known.call)))
        return known.reply;

      const pending = known?.reply ? undefined : known;
      const refusal = await objection?.(pending && { marker: pending.marker, triedAt: pending.tried_at });
      if (refusal) return refusal;
      const row = pending ?? { marker: crypto.randomUUID(), tried_at: isoTime(this.clock.now()), content };
      if (!pending) await this.store.commit([writesTable.put(key, row)]);

      const reply = await write({ marker: row.marker, triedAt: pending?.tried_at });
      if (reply.ok) await this.store.commit([writesTable.put(key, { ...row, call: callId, reply })]);
      return reply;
    });
  }

  async forgetOld(): Promise<void> {
    const old = this.store.state
      .rows(writesTable)
      .filter(([, row]) => this.clock.now() - Date.parse(row.tried_at) > REQUEST_MEMORY_MS);
    if (old.length > 0) await this.store.commit(old.map(([key]) => writesTable.delete(key)));
  }
}
