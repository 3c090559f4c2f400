import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { Database } from "../../src/storage/postgres/database.ts";
import { onCleanup, tempDir } from "../support/cleanup.ts";
import { run, sandbox } from "../support/processes.ts";
import { githubWith } from "../support/world.ts";
import { memberBox } from "./daemons.ts";
import { startPostgres } from "./postgres.ts";

const SESSION = `SELECT ssl, current_user AS user, current_database() AS database, inet_client_addr() IS NULL AS is_socket,
  current_setting('application_name') AS name, current_setting('work_mem') AS work_mem
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

/** What the server sees of a connection by this URL, or else why there is none. */
async function session(url: string) {
  try {
    const database = new Database(url);
    onCleanup(() => database.close());
    return (await database.query(z.unknown(), SESSION))[0];
  } catch (error) {
    return error.message;
  }
}

/** A server with TLS, whose certificate is for 127.0.0.1 alone, and a role for each way of letting one in. */
async function tlsServer() {
  const dir = tempDir();
  const make = (name: string, ...more: string[]) =>
    Bun.$`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout ${name}.key -out ${name}.crt -subj /CN=${name} ${more}`
      .cwd(dir)
      .quiet();
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
  await Promise.all([make("ca"), make("other")]);
  await Promise.all([make("server", ...signed, "-addext", "subjectAltName=IP:127.0.0.1"), make("by_cert", ...signed)]);
  const files = Object.fromEntries(
    ["ca.crt", "server.crt", "server.key"].map((name) => [name, readFileSync(join(dir, name), "utf8")]),
  );
  files["pg_hba.conf"] = `host all postgres 127.0.0.1/32 trust
hostssl all tls_only 127.0.0.1/32 trust
hostnossl all plain_only 127.0.0.1/32 trust
hostssl all by_cert 127.0.0.1/32 cert
host all by_password 127.0.0.1/32 scram-sha-256
`;
  const postgres = await startPostgres({ settings: ["ssl=on", "ssl_ca_file=ca.crt"], files });
  await postgres.query(`CREATE USER tls_only SUPERUSER; CREATE USER plain_only; CREATE USER by_cert;
    CREATE USER by_password PASSWORD 'a+b c/d'`);
  const url = (rest: string, user = "postgres", host = "127.0.0.1") =>
    `postgres://${user}@${host}:${postgres.port}/postgres?${rest.replaceAll("$", `${dir}/`)}`;
  return { postgres, url };
}

const [TLS, PLAIN] = [expect.objectContaining({ ssl: true }), expect.objectContaining({ ssl: false })];
const refused = (cause: RegExp) => expect.stringMatching(cause);

async function expectSessions(cases: [string, unknown][]) {
  for (const [url, expected] of cases) expect([url, await session(url)]).toEqual([url, expected]);
}

test("TLS is preferred, and every sslmode and certificate is honoured", async () => {
  const { url, postgres } = await tlsServer();
  await expectSessions([
    [url(""), TLS],
    [url("", "plain_only"), PLAIN],
    [url("sslmode=prefer"), TLS],
    [url("sslmode=disable"), PLAIN],
    [url("sslmode=disable&sslrootcert=$ca.crt"), PLAIN],
    [url("sslmode=disable", "tls_only"), refused(/no encryption/)],
    [url("sslmode=allow"), PLAIN],
    [url("sslmode=allow", "tls_only"), TLS],
    [url("sslmode=require"), TLS],
    [url("sslmode=require", "plain_only"), refused(/SSL encryption/)],
    [url("sslmode=require&sslrootcert=$ca.crt", "postgres", "localhost"), TLS],
    [url("sslmode=require&sslrootcert=$other.crt"), refused(/certificate/)],
    [url("sslrootcert=$other.crt"), refused(/certificate/)],
    [url("sslrootcert=system"), refused(/certificate/)],
    [url("sslmode=verify-ca&sslrootcert=$ca.crt", "postgres", "localhost"), TLS],
    [url("sslmode=verify-ca&sslrootcert=$other.crt"), refused(/certificate/)],
    [url("sslmode=verify-full&sslrootcert=$ca.crt"), TLS],
    [url("sslmode=verify-full&sslrootcert=$ca.crt", "postgres", "localhost"), refused(/localhost/)],
    [url("sslmode=verify-full"), refused(/certificate/)],
    [url("sslcert=$by_cert.crt&sslkey=$by_cert.key", "by_cert"), TLS],
    [url("", "by_cert"), refused(/requires a valid client certificate/)],
    [url("password=a+b%20c/d&channel_binding=require", "by_password"), TLS],
    [url("channel_binding=require&sslmode=disable", "by_password:a+b%20c%2Fd"), refused(/channel.binding/i)],
    [url("channel_binding=require"), refused(/channel.binding/i)],
    [url("ssl=true"), TLS],
    [url("ssl=false"), PLAIN],
  ]);

  const box = sandbox(await githubWith(2));
  const next = (address, env = {}) => run(memberBox(box, address), ["next", "--agent", "a"], { env });
  expect((await next(url("", "tls_only"))).code).toBe(0);
  expect((await next(url("", "tls_only"), { PGSSLMODE: "disable" })).stderr).toContain("no encryption");
  for (const [address, cause] of [
    [url("sslmode=verify-full&sslrootcert=$other.crt"), "certificate"],
    [url("sslmode=verify-full&sslrootcert=$ca.crt", "postgres", "localhost"), "localhost"],
    [url("password=hunter2-secret", "by_password"), "password authentication failed"],
  ]) {
    const { code, stdout, stderr } = await run(memberBox(box, address), ["serve"]);
    expect([code, stderr, (stdout + stderr).includes("hunter2")]).toEqual([1, expect.stringContaining(cause), false]);
  }
  expect(await postgres.query("SELECT FROM issuecommand.claims")).toHaveLength(1);
});

test("libpq's other usual parameters are honoured", async () => {
  const postgres = await startPostgres();
  const { url, port, dir } = postgres;
  await postgres.query("CREATE USER other");
  await postgres.query("CREATE DATABASE fleet");
  const seen = expect.objectContaining;
  const readOnly = "options=-c%20default_transaction_read_only%3Don";
  await expectSessions([
    [url, PLAIN],
    [`${url}?sslmode=require`, refused(/SSL|TLS/)],
    [
      `${url}?application_name=night%20shift&options=-c%20work_mem%3D7MB`,
      seen({ name: "night shift", work_mem: "7MB" }),
    ],
    [`${url}?work_mem=9MB&keepalives=1&gssencmode=disable&client_encoding=utf-8&max=5`, seen({ work_mem: "9MB" })],
    [`postgresql://?host=127.0.0.1&port=${port}&user=other&dbname=fleet`, seen({ user: "other", database: "fleet" })],
    [`postgres://other@/fleet?host=${dir}&port=${port}&sslmode=require`, seen({ is_socket: true, user: "other" })],
    [`postgres://other@${encodeURIComponent(dir)}:${port}/fleet`, seen({ is_socket: true, database: "fleet" })],
    ...["any", "read-write", "primary", "prefer-standby"].map((kind) => [`${url}?target_session_attrs=${kind}`, PLAIN]),
    [`${url}?target_session_attrs=read-only&${readOnly}`, PLAIN],
    [`${url}?target_session_attrs=read-write&${readOnly}`, refused(/not read-write, which target_session_attrs/)],
    [`${url}?target_session_attrs=standby`, refused(/not standby/)],
  ]);

  const box = memberBox(sandbox(await githubWith(1)), `postgres://postgres@/fleet?host=${dir}&port=${port}`);
  expect((await run(box, ["next", "--agent", "a"], { env: { PGDATABASE: "postgres" } })).code).toBe(0);
  expect(await postgres.query("SELECT FROM issuecommand.claims", "fleet")).toHaveLength(1);
  for (const [rest, cause] of [
    ["sslmod=require", '"sslmod"'],
    ["passfile=x", "passfile is not supported"],
  ]) {
    const { code, stderr } = await run(memberBox(box, `${url}?${rest}`), ["serve"]);
    expect([code, stderr]).toEqual([1, expect.stringContaining(cause)]);
  }
});

test("connect_timeout ends the wait for a server that says nothing", async () => {
  using silent = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const database = new Database(`postgres://postgres@127.0.0.1:${silent.port}/x?connect_timeout=1`, 60_000);
  await expect(database.query(z.unknown(), "SELECT")).rejects.toThrow(/timeout after 1s/i);
});

test.each([
  ["127.0.0.1:1/x?sslmode=maybe", "sslmode takes disable, allow, prefer, require, verify-ca, verify-full"],
  ["127.0.0.1:1/x?sslrootcert=missing.crt", "sslrootcert cannot be read"],
  ["127.0.0.1:1/x?sslcrl=list", "sslcrl is not supported"],
  ["127.0.0.1:1/x?service=fleet", "service is not supported"],
  ["127.0.0.1:1/x?hostaddr=127.0.0.1", "hostaddr is not supported"],
  ["127.0.0.1:1/x?gssencmode=require", "gssencmode takes"],
  ["127.0.0.1:1/x?client_encoding=LATIN1", "client_encoding takes UTF8"],
  ["127.0.0.1:1/x?connect_timeout=soon", "connect_timeout takes a whole number"],
  ["127.0.0.1:1/x?target_session_attrs=best", "target_session_attrs takes"],
  ["127.0.0.1:1/x?channel_binding=yes", "channel_binding takes"],
  ["127.0.0.1:1,127.0.0.1:2/x", "host takes one server"],
  ["/x?host=127.0.0.1,127.0.0.1&port=1", "host takes one server"],
  ["me:hunter2/secret@127.0.0.1:1/x", "it is not a URL"],
  ["me:p@ss/word@127.0.0.1:1/x", "it is not a URL"],
  ["me:p@ss#word@127.0.0.1:1/x", "it is not a URL"],
  ["me:p@ss?word@127.0.0.1:1/x", "it is not a URL"],
  ["me:12/word@127.0.0.1/x", "it is not a URL"],
  ["me:/word@127.0.0.1:1", "it is not a URL"],
])("postgres://%s is refused before any connection", (rest, cause) => {
  expect(() => new Database(`postgres://${rest}`)).toThrow(cause);
});

test.each([
  ["me:p@ss@127.0.0.1:1/x", "x"],
  ["127.0.0.1:1/team@x", "team@x"],
  ["127.0.0.1:1/x?user=me@server&password=p@ss/word", "x"],
])("the @ in postgres://%s is where one may be", (rest, name) => {
  expect(new Database(`postgres://${rest}`).location).toBe(`postgres://127.0.0.1:1/${name}`);
});
