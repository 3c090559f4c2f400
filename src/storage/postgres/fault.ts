import * as z from "zod";
import { StorageError } from "../../claims/state-store.ts";
import { codeOf, messageOf } from "../../util/errors.ts";

const stateSchema = z.object({ errno: z.string() });

/** A wrong password, a database that does not exist, a missing right, or a setting that the server does not take. */
const MISCONFIGURED_STATE = /^(28|3D|42501|42704|42601|22023|55P02)/;
/** PgBouncer gives one SQLSTATE to all its refusals, passing or lasting. */
const MISCONFIGURED_POOLER = /unsupported startup parameter|no such (database|user)|authentication failed|SSL required/;
const TLS_CODE = /TLS|SSL|CERT|SIGNATURE|CHANNEL_BINDING/;

export function sqlStateOf(error: unknown): string | undefined {
  return stateSchema.safeParse(error).data?.errno;
}

/** The server is there, but not with TLS as it was asked for, or not without. */
export function mayBeAboutTls(error: unknown): boolean {
  return sqlStateOf(error) === "28000" || TLS_CODE.test(codeOf(error) ?? "") || /SSL required/.test(messageOf(error));
}

export class DatabaseFault extends StorageError {
  /** Whether waiting would not help. */
  readonly isMisconfiguration: boolean;

  constructor(location: string, error: unknown) {
    super(`${location}: ${messageOf(error)}`);
    this.isMisconfiguration =
      MISCONFIGURED_STATE.test(sqlStateOf(error) ?? "") ||
      MISCONFIGURED_POOLER.test(messageOf(error)) ||
      mayBeAboutTls(error);
  }
}
