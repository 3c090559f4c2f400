import { readFileSync } from "node:fs";
import type { SQL } from "bun";
import * as z from "zod";
import { messageOf, UserError } from "../../util/errors.ts";
import { printable } from "../../util/printable.ts";

const SSL_MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"] as const;
const SESSION_KINDS = ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"] as const;
export type SessionKind = (typeof SESSION_KINDS)[number];

const SSL_FILES = ["sslrootcert", "sslcert", "sslkey"] as const;
/** The driver's own spellings of `sslmode`, which it reads itself. */
const SSL_MODE_ALIASES = ["ssl", "tls", "ssl-mode", "ssl_mode"];

/** libpq's parameters that the driver lacks. It would send them to the server as settings. */
const UNSUPPORTED = new RegExp(
  "^(hostaddr|passfile|service(file)?|replication|require(peer|ssl|_auth)|ssl(crl|crldir|sni|certmode|keylogfile)|" +
    "(ssl_)?m(in|ax)_protocol_version|krbsrvname|gss(lib|delegation)|oauth_.*|scram_.*_key)$",
);

/**
 * An @ that is in no database's name and no parameter's value. A password with a bare / ? or # leaves one, and its first
 * part would then be taken for the host: looked up, and shown in the log.
 */
const STRAY_AT = /^\/[^?#]*@[^?#]*[/:]|[?&][^=&]*@|#.*@/s;

const oneOf = <const Values extends readonly [string, ...string[]]>(values: Values) =>
  z.enum(values, `takes ${values.join(", ")}`).optional();
const whole = (least: number, most: number) => {
  const takes = `takes a whole number from ${least} to ${most}`;
  return z.coerce.number(takes).int(takes).min(least, takes).max(most, takes).optional();
};

const parametersSchema = z.looseObject({
  host: z.string().optional(),
  port: whole(1, 65_535),
  dbname: z.string().optional(),
  connect_timeout: whole(0, 86_400),
  sslmode: z.string().toLowerCase().pipe(oneOf(SSL_MODES).unwrap()).optional(),
  sslrootcert: z.string().optional(),
  sslcert: z.string().optional(),
  sslkey: z.string().optional(),
  channel_binding: oneOf(["disable", "prefer", "require"]),
  target_session_attrs: oneOf(SESSION_KINDS),
  gssencmode: oneOf(["disable", "prefer"]),
  client_encoding: z
    .string()
    .regex(/^(utf-?8|unicode)$/i, "takes UTF8")
    .optional(),
});
type Parameters = z.infer<typeof parametersSchema>;

export interface ConnectionPlan {
  /** Without the password. */
  location: string;
  /** The second, if there is one, is for a server that turns the first down: the same with TLS, or without. */
  attempts: [SQL.PostgresOrMySQLOptions, SQL.PostgresOrMySQLOptions?];
  session: SessionKind;
  /** Set if the URL limits the wait for a connection. */
  connectMs?: number;
}

function refusal(what: string): UserError {
  return new UserError(`Cannot use ISSUECOMMAND_DATABASE_URL: ${printable(what)}.`);
}

/** Reads a URL as libpq does. Throws `UserError`, which names the parameter that cannot be honoured. */
export function planConnection(text: string): ConnectionPlan {
  const url = parseUrl(text);
  const parameters = readParameters(url.searchParams);
  const { host = decoded(url.hostname), port = url.port, dbname = decoded(url.pathname.slice(1)) } = parameters;
  const attempt = (sslmode: string | undefined): SQL.PostgresOrMySQLOptions => {
    const own = new URL(url);
    if (sslmode !== undefined) own.searchParams.set("sslmode", sslmode);
    // A pooler may give each transaction another server connection, which knows no named statement.
    if (!own.searchParams.has("prepare")) own.searchParams.set("prepare", "false");
    // The driver would let PGDATABASE overrule the URL, and so split the claims between two databases.
    return { adapter: "postgres", url: own.href, database: dbname || undefined, max: 1 };
  };
  const [first, second] = host.startsWith("/") ? [] : sslModes(parameters);
  return {
    location: printable(`${url.protocol}//${host}${port && `:${port}`}/${dbname}`),
    attempts: [attempt(first), second === undefined ? undefined : attempt(second)],
    session: parameters.target_session_attrs ?? "any",
    connectMs: (parameters.connect_timeout ?? 0) * 1000 || undefined,
  };
}

function parseUrl(text: string): URL {
  const [, start = "", host = "", port = "", rest = ""] =
    /^(\w+:\/\/(?:[^/?#]*@)?)([^/?#]*?)(:\d*)?([/?#].*)?$/s.exec(text) ?? [];
  // libpq lets a user or a port stand without a host, and takes "+" in a password for itself.
  const standIn = host === "" && (start.endsWith("@") || port) ? (process.env.PGHOST ?? "localhost") : "";
  const exact = rest.replace(/[?&](ssl)?password=[^&]*/g, (pair) => pair.replaceAll("+", "%2B"));
  const url = URL.parse(`${start}${host || encodeURIComponent(standIn)}${port}${exact}`);
  if (`${host}${url?.searchParams.getAll("host").join() ?? ""}`.includes(","))
    throw refusal("host takes one server. Give the name that follows your primary");
  if (!url || STRAY_AT.test(rest)) throw refusal("it is not a URL. Write any / ? # or @ in its password with %");
  return url;
}

function readParameters(query: URLSearchParams): Parameters {
  const given = [...query].flatMap(([name, value]) => (value === "" ? [] : [[name.toLowerCase(), value] as const]));
  for (const [name] of given) if (UNSUPPORTED.test(name)) throw refusal(`${name} is not supported. Take it out`);
  const hasAlias = given.some(([name]) => SSL_MODE_ALIASES.includes(name));
  const sslmode = hasAlias ? undefined : process.env.PGSSLMODE || "prefer";
  const parsed = parametersSchema.safeParse({ sslmode, ...Object.fromEntries(given) });
  if (!parsed.success)
    throw refusal(parsed.error.issues.map(({ path, message }) => `${path.join()} ${message}`).join("; "));
  for (const name of SSL_FILES) {
    const path = parsed.data[name];
    if (path === undefined || parsed.data.sslmode === "disable" || (name === "sslrootcert" && path === "system"))
      continue;
    try {
      readFileSync(path);
    } catch (error) {
      throw refusal(`${name} cannot be read (${messageOf(error)})`);
    }
  }
  // The driver takes any certificate for a wish for TLS.
  if (parsed.data.sslmode === "disable") for (const name of [...SSL_FILES, "sslpassword"]) query.delete(name);
  return parsed.data;
}

/** The modes to try, in order. A URL that names a certificate never falls back to plain text. */
function sslModes({ sslmode, sslrootcert, sslcert }: Parameters): string[] {
  if (sslmode === undefined) return [];
  if (sslmode === "disable" || sslmode.startsWith("verify")) return [sslmode];
  if (sslrootcert !== undefined) return [sslrootcert === "system" ? "verify-full" : "verify-ca"];
  if (sslmode === "require" || sslcert !== undefined) return ["require"];
  return sslmode === "allow" ? ["disable", "require"] : ["prefer", "disable"];
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
