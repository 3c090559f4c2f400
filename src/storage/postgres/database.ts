import { SQL } from "bun";
import { z } from "zod";
import { StorageError } from "../../claims/state-store.ts";
import { systemClock, within } from "../../util/clock.ts";
import { messageOf, UserError } from "../../util/errors.ts";

const ANSWER_WITHIN_MS = 4_000;
const faultSchema = z.object({ errno: z.string() });

export type Query = <Row>(rowSchema: z.ZodType<Row>, text: string, ...parameters: unknown[]) => Promise<Row[]>;

/** Runs statements on one connection, such as a transaction's. */
export function queryOn(sql: Pick<SQL, "unsafe">): Query {
  return async (rowSchema, text, ...parameters) => z.array(rowSchema).parse([...(await sql.unsafe(text, parameters))]);
}

/** One connection, which is made anew after any failure, and never waits for ever. */
export class Database {
  private sql?: SQL;

  constructor(
    private readonly url: string,
    private readonly patienceMs = ANSWER_WITHIN_MS,
  ) {}

  /** Without the password. */
  get location(): string {
    const { protocol, host, pathname } = new URL(this.url);
    return `${protocol}//${host}${pathname}`;
  }

  readonly query: Query = (rowSchema, text, ...parameters) =>
    this.use((sql) => queryOn(sql)(rowSchema, text, ...parameters), this.patienceMs);

  /** For long work, so it has no deadline. */
  transaction<T>(mode: string, work: (query: Query, sql: Pick<SQL, "unsafe">) => Promise<T>): Promise<T> {
    return this.use((sql) =>
      sql.begin(mode, async (inner) => ({ result: await work(queryOn(inner), inner) })).then(({ result }) => result),
    );
  }

  close(): void {
    this.sql?.close({ timeout: 0 }).catch(() => undefined);
    this.sql = undefined;
  }

  /** Throws `DatabaseFault`, after which a write may or may not have happened. */
  private async use<T>(work: (sql: SQL) => Promise<T>, patienceMs?: number): Promise<T> {
    this.sql ??= new SQL(this.url, { adapter: "postgres", max: 1, connectionTimeout: this.patienceMs / 1000 });
    const { sql } = this;
    try {
      const answer = work(sql).then((result) => ({ result }));
      const inTime = await (patienceMs === undefined ? answer : within(systemClock, patienceMs, answer));
      if (!inTime) throw new Error(`no answer came in ${this.patienceMs / 1000} s`);
      return inTime.result;
    } catch (error) {
      if (this.sql === sql) this.close();
      if (error instanceof UserError) throw error;
      throw new DatabaseFault(`${this.location}: ${messageOf(error)}`, faultSchema.safeParse(error).data?.errno);
    }
  }
}

export class DatabaseFault extends StorageError {
  constructor(
    message: string,
    readonly sqlState?: string,
  ) {
    super(message);
  }

  /** A wrong password, a database that does not exist, or a missing right. */
  get isMisconfiguration(): boolean {
    return /^(28|3D|42501)/.test(this.sqlState ?? "");
  }
}
