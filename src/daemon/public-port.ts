import type { Settings } from "../../config.ts";
import type { Address } from "../http/listener.ts";
import { SERVER_NAME } from "../http/respond.ts";
import { sleep, systemClock } from "../util/clock.ts";
import { codeOf, messageOf, UserError } from "../util/errors.ts";
import { isLoopback } from "../util/loopback.ts";
import { PortTaken } from "./port-taken.ts";
import { readTls, tlsMistake } from "./tls-files.ts";

const PROBE_MS = 400;
/** A host that was killed gives up its lock a moment before its port. */
const BIND_TRIES = 5;
const BIND_RETRY_MS = 20;

export function mayListen({ HTTP_HOST, API_KEY, ALLOW_UNAUTHENTICATED }: Settings, hasKeys: boolean): boolean {
  return isLoopback(HTTP_HOST) || API_KEY !== undefined || hasKeys || ALLOW_UNAUTHENTICATED;
}

export function refuseOpenDoor(settings: Settings, hasKeys: boolean): void {
  if (mayListen(settings, hasKeys)) return;
  throw new UserError(
    `HTTP_HOST=${settings.HTTP_HOST} would let anyone who can reach this machine use your token. Set API_KEY, run ` +
      "`issuecommand keys add`, or set ALLOW_UNAUTHENTICATED=true if the network is yours alone.",
  );
}

export async function openPublicPort<Opened>(settings: Settings, open: (address: Address) => Opened): Promise<Opened> {
  const address = { hostname: settings.HTTP_HOST, port: settings.HTTP_PORT, tls: readTls(settings) };
  for (let tries = 1; tries <= BIND_TRIES; tries++) {
    try {
      return open(address);
    } catch (error) {
      if (codeOf(error) !== "EADDRINUSE") {
        const mistake = address.tls && tlsMistake(address.tls, error);
        if (mistake) throw new UserError(`Cannot serve HTTPS: ${mistake}.`);
        const suspects = address.tls ? "HTTP_HOST, TLS_CERT_FILE and TLS_KEY_FILE" : "HTTP_HOST and HTTP_PORT";
        throw new UserError(
          `Cannot listen on ${address.hostname}:${address.port}: ${messageOf(error)}. Check ${suspects}.`,
        );
      }
      await sleep(systemClock, BIND_RETRY_MS);
    }
  }
  throw new PortTaken(settings, await isIssueCommand(settings));
}

/** `HTTP_HOST` as a URL spells it. `own` stands for one that means every address of this machine. */
export function hostInUrl(host: string, own: string): string {
  if (["0.0.0.0", "::"].includes(host)) return own;
  return host.includes(":") ? `[${host}]` : host;
}

/** Nothing secret is sent and nothing is trusted, so any certificate will do. */
async function isIssueCommand({ HTTP_HOST, HTTP_PORT }: Settings): Promise<boolean> {
  const host = hostInUrl(HTTP_HOST, "127.0.0.1");
  const probes = ["http", "https"].map((scheme) =>
    fetch(`${scheme}://${host}:${HTTP_PORT}/healthz`, {
      signal: AbortSignal.timeout(PROBE_MS),
      redirect: "manual",
      proxy: false,
      tls: { rejectUnauthorized: false },
    }).then(
      (response) => response.headers.get("server") === SERVER_NAME,
      () => false,
    ),
  );
  return (await Promise.all(probes)).includes(true);
}
