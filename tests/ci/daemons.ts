import { api as apiAt } from "../support/api.ts";
import { cuttableLink } from "../support/cuttable-link.ts";
import { freePort, type Sandbox } from "../support/processes.ts";
import type { startPostgres } from "./postgres.ts";

type Postgres = Awaited<ReturnType<typeof startPostgres>>;

/** A sandbox for one more daemon on this database, with a port of its own. */
export function memberBox(box: Sandbox, databaseUrl: string): Sandbox {
  const env = { ...box.env, HTTP_PORT: `${freePort()}`, ISSUECOMMAND_DATABASE_URL: databaseUrl };
  const url = `http://127.0.0.1:${env.HTTP_PORT}`;
  return { ...box, env, url, api: apiAt(url, env.API_KEY ? { "x-api-key": env.API_KEY } : {}) };
}

/** The same, with its own way to the database, which can be cut. */
export async function cuttableBox(box: Sandbox, postgres: Postgres) {
  const link = await cuttableLink(postgres.port);
  return { ...memberBox(box, postgres.url.replace(`${postgres.port}`, `${link.port}`)), link };
}

/** Whichever of `members` holds the lease. */
export async function leaseHolder<Member extends { url: string }>(postgres: Postgres, members: Member[]) {
  const [lease] = await postgres
    .query("SELECT holder FROM issuecommand.lease WHERE expires_at > now()")
    .catch(() => []);
  return members.find(({ url }) => lease?.holder.includes(`"${url}"`));
}
