import * as z from "zod";
import { folderStampSchema } from "../../util/folder-stamp.ts";
import type { Database } from "./database.ts";
import { count, jsonText } from "./encoding.ts";

/** What the others need to know of the host. */
const holderSchema = z.object({
  id: z.string(),
  kind: z.string(),
  url: z.string(),
  source: z.string(),
  /** Which folder, if it serves one. An earlier release does not say. */
  folder: folderStampSchema.optional(),
  /** The names of the settings by which it guards access. */
  guards: z.array(z.string()),
});
export type Holder = z.infer<typeof holderSchema>;

const viewSchema = z.object({
  epoch: count,
  is_held: z.boolean(),
  holder: jsonText(holderSchema).nullable(),
  peer_key: z.string(),
  has_keys: z.boolean(),
});
export type LeaseView = z.infer<typeof viewSchema>;

/** Who hosts. All times are the database's, so the daemons' own clocks need not agree. */
export class Lease {
  constructor(
    readonly database: Database,
    private readonly seconds: number,
  ) {}

  async read(): Promise<LeaseView> {
    const text = `SELECT epoch, expires_at > clock_timestamp() AS is_held, holder, peer_key,
      EXISTS (SELECT FROM issuecommand.rows WHERE kind = 'keys') AS has_keys FROM issuecommand.lease`;
    return viewSchema.parse((await this.database.query(z.unknown(), text))[0]);
  }

  /** The new epoch, or undefined if the lease is held. From here on, no write of an earlier epoch lands. */
  async acquire(holder: Holder): Promise<number | undefined> {
    const text = `UPDATE issuecommand.lease SET epoch = epoch + 1, holder = $1, wanted_by_daemon = false,
      expires_at = clock_timestamp() + make_interval(secs => $2) WHERE expires_at <= clock_timestamp() RETURNING epoch`;
    return (await this.database.query(z.object({ epoch: count }), text, JSON.stringify(holder), this.seconds))[0]
      ?.epoch;
  }

  /** False if it is time to stop hosting. */
  async renew(epoch: number): Promise<boolean> {
    const text =
      "UPDATE issuecommand.lease SET expires_at = clock_timestamp() + make_interval(secs => $2) WHERE epoch = $1 AND holder IS NOT NULL AND NOT wanted_by_daemon RETURNING epoch";
    return (await this.database.query(z.unknown(), text, epoch, this.seconds)).length > 0;
  }

  async release(epoch: number): Promise<void> {
    await this.database.query(
      z.unknown(),
      "UPDATE issuecommand.lease SET expires_at = '-infinity', holder = NULL WHERE epoch = $1",
      epoch,
    );
  }

  async askFor(epoch: number): Promise<void> {
    await this.database.query(
      z.unknown(),
      "UPDATE issuecommand.lease SET wanted_by_daemon = true WHERE epoch = $1",
      epoch,
    );
  }
}
