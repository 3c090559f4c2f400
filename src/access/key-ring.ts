import { randomBytes } from "node:crypto";
import { Mutex } from "async-mutex";
import * as z from "zod";
import { Table } from "../claims/change.ts";
import type { StateStore } from "../claims/state-store.ts";
import { type Clock, isoTime } from "../util/clock.ts";
import { sameName } from "../util/names.ts";
import { type Outcome, type Refusal, refuse } from "../util/refusal.ts";
import { Signal } from "../util/signal.ts";
import { type Caller, ROLES } from "./caller.ts";

const keySchema = z.object({
  name: z.string(),
  role: z.enum(ROLES),
  repos: z.array(z.string()).optional(),
  created_at: z.string(),
  revoked_at: z.string().optional(),
});
export type Key = z.infer<typeof keySchema>;

/** By the SHA-256 of the secret. A revoked key's row stays, so that HTTP never falls open again. */
export const keysTable = new Table("keys", keySchema);

const MAX_KEYS = 1_000;

/** A secret of ours is 256 random bits, so a quick hash is as good as a slow one. */
export function digestOf(secret: string): string {
  return Bun.SHA256.hash(secret, "hex");
}

/** The named keys. A secret is shown once and never stored. */
export class KeyRing {
  /** A key was added or revoked. */
  readonly changed = new Signal<[]>();
  private readonly turn = new Mutex();
  /** The names of the keys that were revoked while this host ran. No call can have begun with any other. */
  private readonly revoked = new Set<string>();

  constructor(
    private readonly store: StateStore,
    private readonly clock: Clock,
  ) {
    store.state.changed.listen((change) => {
      if (!("table" in change) || change.table !== keysTable.name) return;
      const key = store.state.row(keysTable, change.key);
      if (key?.revoked_at !== undefined) this.revoked.add(key.name);
      this.changed.emit();
    });
  }

  /** For a call that has waited: whether its caller would be turned away if it came now. */
  refuseLapsed({ key, is_keyless }: Caller): Refusal | undefined {
    if (key !== undefined && this.revoked.has(key)) return refuse("unauthorized", "That key has been revoked.");
    return is_keyless && this.wasEverUsed ? refuse("unauthorized", "This daemon now needs a key.") : undefined;
  }

  get wasEverUsed(): boolean {
    return this.store.state.count(keysTable) > 0;
  }

  /** The key with this digest, unless it is revoked. */
  find(digest: string): Key | undefined {
    const key = this.store.state.row(keysTable, digest);
    return key?.revoked_at === undefined ? key : undefined;
  }

  list(): Key[] {
    return this.store.state.rows(keysTable).map(([, key]) => key);
  }

  add(wanted: Pick<Key, "name" | "role" | "repos">): Promise<Outcome<Key & { key: string }>> {
    return this.turn.runExclusive(async () => {
      if (this.named(wanted.name)) {
        return refuse("already_exists", `There is or was a key named ${wanted.name}. Choose another name.`);
      }
      if (this.list().filter((key) => key.revoked_at === undefined).length >= MAX_KEYS) {
        return refuse("too_large", `There may be ${MAX_KEYS} keys at most. Revoke one first.`);
      }
      const secret = `ick_${randomBytes(32).toString("base64url")}`;
      const key = { ...wanted, created_at: isoTime(this.clock.now()) };
      await this.store.commit([keysTable.put(digestOf(secret), key)]);
      return { ok: true, ...key, key: secret };
    });
  }

  revoke(name: string): Promise<Outcome<Key>> {
    return this.turn.runExclusive(async () => {
      const found = this.named(name);
      if (!found) return refuse("not_found", `There is no key named ${name}. List the keys to see their names.`);
      const [digest, key] = found;
      const revoked = { revoked_at: isoTime(this.clock.now()), ...key };
      await this.store.commit([keysTable.put(digest, revoked)]);
      return { ok: true, ...revoked };
    });
  }

  private named(name: string): [string, Key] | undefined {
    return this.store.state.rows(keysTable).find(([, key]) => sameName(key.name, name));
  }
}
