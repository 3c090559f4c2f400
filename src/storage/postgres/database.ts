import type { SQL } from "bun";
import * as z from "zod";
import { systemClock, within } from "../../util/clock.ts";
import { UserError } from "../../util/errors.ts";
import { Connection } from "./connection.ts";
import type { ConnectionPlan } from "./connection-url.ts";
import { planConnection } from "./connection-url.ts";
import { DatabaseFault, sqlStateOf } from "./fault.ts";

const ANSWER_WITHIN_MS = 4_000;
const SERIALIZATION_FAILURE = "40001";

export type Query = <Row>(rowSchema: z.ZodType<Row>, text: string, ...parameters: unknown[]) => Promise<Row[]>;
/** Always stated, since the database's default may be any. */
type Isolation = "READ COMMITTED" | "REPEATABLE READ READ ONLY";

/** Runs statements on one connection, such as a transaction's. */
function queryOn(sql: Pick<SQL, "unsafe">): Query {
  return async (rowSchema, text, ...parameters) => z.array(rowSchema).parse([...(await sql.unsafe(text, parameters))]);
}

/** One connection, which is made anew after any failure, and never waits for ever. It leaves nothing in the session. */
export class Database {
  /** Without the password. */
  readonly location: string;
  private readonly plan: ConnectionPlan;
  private connection?: Connection;

  constructor(
    url: string,
    private readonly patienceMs = ANSWER_WITHIN_MS,
  ) {
    this.plan = planConnection(url);
    this.location = this.plan.location;
  }

  /**
   * A lone statement runs at the database's default isolation, which a pooler gives us no way to change. Above
   * `read committed` it may lose a race. It has then done nothing, and is sent again until the deadline.
   */
  readonly query: Query = (rowSchema, text, ...parameters) =>
    this.use(async (sql) => {
      for (;;) {
        try {
          return await queryOn(sql)(rowSchema, text, ...parameters);
        } catch (error) {
          if (sqlStateOf(error) !== SERIALIZATION_FAILURE) throw error;
        }
      }
    }, this.patienceMs);

  /** For long work, so it has no deadline. */
  transaction<T>(isolation: Isolation, work: (query: Query, sql: Pick<SQL, "unsafe">) => Promise<T>): Promise<T> {
    return this.use((sql) =>
      sql
        .begin(`ISOLATION LEVEL ${isolation}`, async (inner) => ({ result: await work(queryOn(inner), inner) }))
        .then(({ result }) => result),
    );
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  /** Throws `DatabaseFault`, after which a write may or may not have happened. */
  private async use<T>(work: (sql: SQL) => Promise<T>, patienceMs?: number): Promise<T> {
    if (this.connection?.isLost) this.close();
    this.connection ??= new Connection(this.plan, this.plan.connectMs ?? this.patienceMs);
    const { connection } = this;
    try {
      const answer = connection.ready.then(work).then((result) => ({ result }));
      const inTime = await (patienceMs === undefined ? answer : within(systemClock, patienceMs, answer));
      if (!inTime) throw new Error(`no answer came in ${this.patienceMs / 1000} s`);
      return inTime.result;
    } catch (error) {
      if (this.connection === connection) this.close();
      throw error instanceof UserError ? error : new DatabaseFault(this.location, error);
    }
  }
}
