import * as z from "zod";
import { UserError } from "../../util/errors.ts";
import type { Database, Query } from "./database.ts";

/** Any number that no other user of the database locks. */
const MIGRATION_LOCK = 7_316_502_418;

/** Each is run once, in order. One that has been released never changes, and the last release refuses one more. */
const MIGRATIONS = [
  `
  CREATE TABLE issuecommand.lease (
    single boolean PRIMARY KEY DEFAULT true CHECK (single),
    epoch bigint NOT NULL DEFAULT 0,
    expires_at timestamptz NOT NULL DEFAULT '-infinity',
    holder text,
    wanted_by_daemon boolean NOT NULL DEFAULT false,
    peer_key text NOT NULL DEFAULT gen_random_uuid()::text || gen_random_uuid()::text,
    -- No commit numbered up to fence can land any more. last_commit is the latest that did.
    fence bigint NOT NULL DEFAULT 0,
    last_commit bigint NOT NULL DEFAULT 0,
    last_event_id bigint NOT NULL DEFAULT 0
  );
  INSERT INTO issuecommand.lease DEFAULT VALUES;

  CREATE TABLE issuecommand.claims (
    claim_id text PRIMARY KEY,
    made bigint GENERATED ALWAYS AS IDENTITY,
    -- Null while the claim is active. 1 for the first that ever ended.
    ended bigint,
    agent_id text NOT NULL,
    repo text NOT NULL,
    repo_id text NOT NULL,
    issue_number bigint NOT NULL,
    issue_title text NOT NULL,
    status text NOT NULL,
    claimed_at timestamptz NOT NULL,
    last_updated timestamptz NOT NULL,
    pr_url text,
    request_key text,
    record json NOT NULL
  );
  CREATE UNIQUE INDEX one_holder ON issuecommand.claims (repo_id, issue_number) WHERE ended IS NULL;
  CREATE UNIQUE INDEX history ON issuecommand.claims (ended) WHERE ended IS NOT NULL;
  CREATE INDEX history_by_request ON issuecommand.claims (request_key) WHERE ended IS NOT NULL AND request_key IS NOT NULL;
  CREATE INDEX history_by_issue ON issuecommand.claims (repo_id, issue_number) WHERE ended IS NOT NULL;
  CREATE INDEX history_by_agent ON issuecommand.claims (agent_id, ended) WHERE ended IS NOT NULL;

  CREATE TABLE issuecommand.rows (
    kind text,
    key text,
    made bigint GENERATED ALWAYS AS IDENTITY,
    value json NOT NULL,
    PRIMARY KEY (kind, key)
  );

  CREATE TABLE issuecommand.audit (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL,
    entry json NOT NULL
  );
  CREATE INDEX audit_by_time ON issuecommand.audit (at);

  CREATE TABLE issuecommand.mirror (repo_id text PRIMARY KEY, content bytea NOT NULL);

  -- One statement, so that a host that is paused halfway holds no lock.
  CREATE FUNCTION issuecommand.store(own_epoch bigint, number bigint, events bigint, claims json, rows json, audit json)
  RETURNS boolean LANGUAGE plpgsql AS $$
  BEGIN
    UPDATE issuecommand.lease SET fence = number, last_commit = number, last_event_id = last_event_id + events
      WHERE epoch = own_epoch AND fence < number;
    IF NOT FOUND THEN RETURN false; END IF;

    INSERT INTO issuecommand.claims
        (claim_id, ended, agent_id, repo, repo_id, issue_number, issue_title, status, claimed_at, last_updated, pr_url, request_key, record)
      SELECT claim_id, ended, agent_id, repo, repo_id, issue_number, issue_title, status, claimed_at, last_updated, pr_url, request_key, record::json
        FROM json_to_recordset(claims) AS given (claim_id text, ended bigint, agent_id text, repo text, repo_id text, issue_number bigint,
          issue_title text, status text, claimed_at timestamptz, last_updated timestamptz, pr_url text, request_key text, record text)
      ON CONFLICT (claim_id) DO UPDATE SET ended = excluded.ended, repo = excluded.repo, status = excluded.status,
        last_updated = excluded.last_updated, pr_url = excluded.pr_url, record = excluded.record;

    IF rows IS NOT NULL THEN
      DELETE FROM issuecommand.rows AS stored USING json_to_recordset(rows) AS given (kind text, key text, value text)
        WHERE given.value IS NULL AND stored.kind = given.kind AND stored.key = given.key;
      INSERT INTO issuecommand.rows (kind, key, value)
        SELECT kind, key, value::json FROM json_to_recordset(rows) AS given (kind text, key text, value text) WHERE value IS NOT NULL
        ON CONFLICT (kind, key) DO UPDATE SET value = excluded.value;
    END IF;

    INSERT INTO issuecommand.audit (at, entry) SELECT at, entry::json FROM json_to_recordset(audit) AS given (at timestamptz, entry text);
    RETURN true;
  END $$;`,
];

/** The encodings that hold every character. SQL_ASCII keeps whatever bytes it is given. */
const WHOLE_ENCODINGS = ["UTF8", "SQL_ASCII"];

/** Brings the schema up to date. Daemons that start together take turns. */
export function migrate(database: Database): Promise<void> {
  return database.transaction("READ COMMITTED", async (query, sql) => {
    await refuseNarrowEncoding(query, database.location);
    await sql.unsafe(`
      SET LOCAL idle_in_transaction_session_timeout = '10s';
      SELECT pg_advisory_xact_lock(${MIGRATION_LOCK});
      DO $$ BEGIN IF to_regnamespace('issuecommand') IS NULL THEN CREATE SCHEMA issuecommand; END IF; END $$;
      CREATE TABLE IF NOT EXISTS issuecommand.migrations (version integer PRIMARY KEY, applied_at timestamptz DEFAULT now())`);
    const version = await schemaVersion(query, database.location);
    for (const [at, statements] of [...MIGRATIONS.entries()].slice(version)) {
      await sql.unsafe(`${statements}; INSERT INTO issuecommand.migrations (version) VALUES (${at + 1})`);
    }
  });
}

/** 0 if there is no schema. It only reads, and throws `UserError` for a version that this program does not know. */
export async function schemaVersion(query: Query, location: string): Promise<number> {
  const found = await query(z.unknown(), "SELECT WHERE to_regclass('issuecommand.migrations') IS NOT NULL");
  const version = found.length > 0 ? (await query(z.unknown(), "SELECT FROM issuecommand.migrations")).length : 0;
  if (version > MIGRATIONS.length) {
    throw new UserError(
      `${location} has schema version ${version}, from a newer IssueCommand; this one knows ${MIGRATIONS.length}. Nothing was changed. Upgrade IssueCommand.`,
    );
  }
  return version;
}

async function refuseNarrowEncoding(query: Query, location: string): Promise<void> {
  const [row] = await query(z.object({ server_encoding: z.string() }), "SHOW server_encoding");
  if (row && !WHOLE_ENCODINGS.includes(row.server_encoding)) {
    throw new UserError(
      `${location} has the encoding ${row.server_encoding}, which cannot hold every title. Nothing was changed. ` +
        "Use a database made with CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0. " +
        'If this one has claims, "issuecommand state export" still reads them.',
    );
  }
}
