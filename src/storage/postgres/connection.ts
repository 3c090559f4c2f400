import { SQL } from "bun";
import * as z from "zod";
import { codeOf } from "../../util/errors.ts";
import type { ConnectionPlan, SessionKind } from "./connection-url.ts";
import { mayBeAboutTls, sqlStateOf } from "./fault.ts";

const STANDBY = "pg_is_in_recovery()";
const READ_ONLY = "current_setting('transaction_read_only')::boolean";
/** With one server to choose from, the other kinds take whatever it is. */
const SESSION_TESTS: Partial<Record<SessionKind, string>> = {
  "read-write": `NOT ${READ_ONLY}`,
  "read-only": READ_ONLY,
  primary: `NOT ${STANDBY}`,
  standby: STANDBY,
};

/** One connection, from its first attempt until it is closed. */
export class Connection {
  readonly ready: Promise<SQL>;
  /** Once set, this one is not to be used: the driver would connect again without the checks made here. */
  isLost = false;
  private sql?: SQL;
  private isClosed = false;

  constructor(
    plan: ConnectionPlan,
    private readonly connectMs: number,
  ) {
    this.ready = this.open(plan);
  }

  close(): void {
    this.isClosed = true;
    this.sql?.close({ timeout: 0 }).catch(() => undefined);
  }

  private async open({ attempts: [first, second], session }: ConnectionPlan): Promise<SQL> {
    const sql = await this.attempt(first).catch(async (error: unknown) => {
      if (!second || this.isClosed || !mayBeAboutTls(error)) throw error;
      return this.attempt(second).catch((later: unknown) => {
        // A second refusal only for having TLS, or for lacking it, says less than the first.
        throw sqlStateOf(later) === "28000" || codeOf(later) === "ERR_POSTGRES_TLS_NOT_AVAILABLE" ? error : later;
      });
    });
    const test = SESSION_TESTS[session];
    if (test === undefined) return sql;
    const [row] = z.array(z.object({ fits: z.boolean() })).parse([...(await sql.unsafe(`SELECT ${test} AS fits`))]);
    if (!row?.fits) throw new Error(`the server is not ${session}, which target_session_attrs asks for`);
    return sql;
  }

  private async attempt(options: SQL.PostgresOrMySQLOptions): Promise<SQL> {
    this.sql?.close({ timeout: 0 }).catch(() => undefined);
    let isOpen = false;
    const onclose = (): void => {
      this.isLost ||= isOpen;
    };
    const sql = new SQL({ ...options, connectionTimeout: this.connectMs / 1000, onclose });
    this.sql = sql;
    await sql.connect();
    isOpen = true;
    return sql;
  }
}
