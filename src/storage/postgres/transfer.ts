import * as z from "zod";
import type { Change } from "../../claims/change.ts";
import { hasEnded } from "../../claims/claim.ts";
import { UserError } from "../../util/errors.ts";
import type { DumpEntry } from "../dump.ts";
import { byTable, inUse, notEmpty } from "../dump.ts";
import type { Database } from "./database.ts";
import { count } from "./encoding.ts";
import { schemaVersion } from "./migrations.ts";
import { activeClaims, auditEntries, endedClaims, readCounters, tableRows } from "./reading.ts";
import { storeChanges } from "./writing.ts";

const CHANGES_PER_STATEMENT = 1_000;

/** One moment's state, read while the daemons go on. It needs no right but to read. */
export function exportDatabase(database: Database, write: (entry: DumpEntry) => Promise<void>): Promise<void> {
  return database.transaction("REPEATABLE READ READ ONLY", async (query) => {
    // Hosting and importing both raise the epoch.
    const hasState =
      (await schemaVersion(query, database.location)) > 0 &&
      (await query(z.unknown(), "SELECT FROM issuecommand.lease WHERE epoch > 0")).length > 0;
    if (!hasState)
      throw new UserError(
        `There is no state in ${database.location}. Nothing was written. Check ISSUECOMMAND_DATABASE_URL.`,
      );
    await write({ last_event_id: (await readCounters(query)).last_event_id });
    for await (const claim of endedClaims(query)) await write({ claim });
    for await (const claim of activeClaims(query)) await write({ claim });
    for (const row of byTable(await Array.fromAsync(tableRows(query)))) await write(row);
    for await (const audit of auditEntries(query)) await write({ audit });
  });
}

/** All or nothing. It ends the epoch, so that no former host can write over it. */
export function importDatabase(database: Database, entries: AsyncIterable<DumpEntry>): Promise<void> {
  return database.transaction("READ COMMITTED", async (query) => {
    const [lease] = await query(
      z.object({ epoch: count }),
      "UPDATE issuecommand.lease SET epoch = epoch + 1 WHERE expires_at <= clock_timestamp() RETURNING epoch",
    );
    if (!lease) throw inUse(database.location);
    const stored = await query(
      z.unknown(),
      "(SELECT FROM issuecommand.claims LIMIT 1) UNION ALL (SELECT FROM issuecommand.rows LIMIT 1)",
    );
    if (stored.length > 0) throw notEmpty(database.location);

    const place = { epoch: lease.epoch, number: (await readCounters(query)).fence, endedBefore: 0 };
    const batch: Change[] = [];
    async function flush(): Promise<void> {
      await storeChanges(query, { ...place, number: ++place.number }, batch);
      place.endedBefore += batch.splice(0).filter((change) => "claim" in change && hasEnded(change.claim)).length;
    }
    for await (const entry of entries) {
      if ("last_event_id" in entry)
        await query(z.unknown(), "UPDATE issuecommand.lease SET last_event_id = $1", entry.last_event_id);
      else if (batch.push(entry) === CHANGES_PER_STATEMENT) await flush();
    }
    await flush();
  });
}
