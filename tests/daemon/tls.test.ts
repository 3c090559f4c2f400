import { expect, test } from "bun:test";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Member } from "../../src/daemon/attach/member.ts";
import { remoteSeat } from "../../src/daemon/attach/remote-seat.ts";
import { explainFetchFault } from "../../src/util/fetch-fault.ts";
import { onCleanup } from "../support/cleanup.ts";
import { run, sandbox, serve } from "../support/processes.ts";
import { githubWith } from "../support/world.ts";

/** A sandbox with a certificate for `localhost` alone, and the files that people mistake for it or its key. */
async function withCertificate() {
  const box = sandbox(await githubWith(1), { TLS_CERT_FILE: "cert.pem", TLS_KEY_FILE: "key.pem" });
  await Bun.$`openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=localhost -addext subjectAltName=DNS:localhost
    openssl genpkey -algorithm ec -pkeyopt ec_paramgen_curve:P-256 -out other.pem
    openssl pkey -in key.pem -aes256 -passout pass:sesame -out locked.pem
    openssl x509 -in cert.pem -outform der -out cert.der`
    .cwd(box.home)
    .quiet();
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => readFileSync(join(box.home, name), "utf8"));
  return { box, cert, key, url: `https://localhost:${box.env.HTTP_PORT}` };
}

test("a certificate and a key serve as Windows saves them", async () => {
  const { box, cert, key, url } = await withCertificate();
  const marked = (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  writeFileSync(join(box.home, "cert.pem"), marked(cert));
  writeFileSync(join(box.home, "key.pem"), marked(key), "utf16le");
  await serve(box);
  expect((await fetch(`${url}/healthz`, { tls: { ca: cert } })).status).toBe(200);
});

test.each([
  ["key.pem", "cert.pem", "the wrong way round"],
  ["cert.der", "key.pem", "TLS_CERT_FILE holds no PEM certificate"],
  ["cert.pem", "cert.pem", "TLS_KEY_FILE holds no PEM private key"],
  ["cert.pem", "locked.pem", "has a passphrase"],
  ["cert.pem", "other.pem", "does not belong to the first certificate"],
  ["empty.pem", "empty.pem", "empty.pem is empty"],
])("%s with the key %s stops start-up and says why", async (TLS_CERT_FILE, TLS_KEY_FILE, why) => {
  const { box } = await withCertificate();
  writeFileSync(join(box.home, "empty.pem"), "");
  expect(await run(box, ["serve"], { env: { TLS_CERT_FILE, TLS_KEY_FILE } })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(why),
  });
});

test("a copy that refuses the host's certificate names the remedy", async () => {
  const { box, cert, url } = await withCertificate();
  await serve(box);
  const member = new Member(async () => remoteSeat({ url }, undefined), { patienceMs: 100 });
  onCleanup(() => member.leave());
  const reply = await member.invoke("list_repos", {}, { caller: { transport: "cli", role: "admin", scopes: [] } });
  expect(reply.message).toContain("set NODE_EXTRA_CA_CERTS");

  const byAddress = await fetch(url.replace("localhost", "127.0.0.1"), { tls: { ca: cert } }).catch((error) => error);
  expect(explainFetchFault(byAddress.message)).toContain("not for that name");
  expect(explainFetchFault(byAddress.message)).not.toMatch(/verbose|NODE_EXTRA_CA_CERTS/);
});
