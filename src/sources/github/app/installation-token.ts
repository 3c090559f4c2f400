import * as z from "zod";
import type { Clock } from "../../../util/clock.ts";
import { ageOf } from "../../../util/clock.ts";
import { messageOf } from "../../../util/errors.ts";
import { SharedWork } from "../../../util/shared-work.ts";
import { isPassing, SourceError } from "../../source-error.ts";
import { dataOf, type GitHubClient } from "../api/client.ts";
import type { TokenProvider } from "../api/token.ts";

const RENEW_BEFORE_MS = 10 * 60_000;
/** Room for a request's wait and its reply. */
const UNUSED_END_MS = 60_000;
/** A token that is rejected so soon is not replaced, since the next would be rejected too. */
const NEW_FOR_MS = 10_000;
const FIRST_RETRY_MS = 2_000;
const LONGEST_RETRY_MS = 2 * 60_000;
const HASHES = 2 ** 32;

const grantSchema = z.object({ token: z.string(), expires_at: z.iso.datetime({ offset: true }) });

/** Times are by our clock. */
interface Token {
  value: string;
  from: number;
  until: number;
}

/**
 * An installation's token, renewed ahead of its end while requests go on. An ETag belongs to one token, so each address
 * moves to the new one at a moment of its own, and the full replies are spread over what is left of the old one's life.
 */
export function installationToken(app: GitHubClient, id: number, clock: Clock): TokenProvider {
  const renewals = new SharedWork<Token>();
  let current: Token | undefined;
  let previous: Token | undefined;
  let failed: { error: unknown; at: number; waitMs: number } | undefined;

  async function renew(): Promise<Token> {
    if (failed && ageOf(clock, failed.at) < failed.waitMs) throw failed.error;
    try {
      const answer = await app.write("POST", `/app/installations/${id}/access_tokens`);
      const { token, expires_at } = dataOf(answer, grantSchema);
      const from = clock.now();
      previous = current;
      current = { value: token, from, until: from + Date.parse(expires_at) - answer.time - UNUSED_END_MS };
      failed = undefined;
      return current;
    } catch (cause) {
      // To the request that needed the token, a 404 here must not read as "no such issue".
      const error = isPassing(cause)
        ? cause
        : new SourceError("unauthorized", `The App got no token. Is it suspended or uninstalled? ${messageOf(cause)}`);
      const waitMs = failed ? Math.min(failed.waitMs * 2, LONGEST_RETRY_MS) : FIRST_RETRY_MS;
      failed = { error, at: clock.now(), waitMs };
      throw error;
    }
  }

  return {
    rejection: "GitHub rejected a token that it had just given to the App. Check the App's installation.",
    async tokenFor(url) {
      const now = clock.now();
      if (!current || now >= current.until) return (await renewals.run("token", renew)).value;
      const renewAt = Math.max(current.until - RENEW_BEFORE_MS, (current.from + current.until) / 2);
      if (now >= renewAt) renewals.run("token", renew).catch(() => undefined);
      if (!previous || now >= previous.until) return current.value;
      const movesAt = current.from + ((previous.until - current.from) * Bun.hash.murmur32v3(url.href)) / HASHES;
      return now < movesAt ? previous.value : current.value;
    },
    rejected(value) {
      previous = undefined;
      if (value === current?.value && ageOf(clock, current.from) >= NEW_FOR_MS) current = undefined;
      return value !== current?.value;
    },
  };
}
