import type { z } from "zod";
import type { ReadOptions, SourceStatus } from "../../issue-source.ts";
import { isFault, SourceError, type SourceFault } from "../../source-error.ts";
import { type Outgoing, type Reply, sentAt } from "./exchange.ts";
import { createScheduler, type SchedulerOptions } from "./scheduler.ts";
import { exchangeAs, type TokenProvider } from "./token.ts";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const FAULTS: Record<number, SourceFault> = { 403: "forbidden", 404: "not_found", 410: "not_found", 451: "forbidden" };
const TOKEN_REJECTED = "GitHub rejected the token. Set GITHUB_TOKEN to a valid one with the repo scope, then restart.";

export interface ClientOptions extends SchedulerOptions {
  token: string | TokenProvider;
  apiUrl: string;
  /** Asked at the last moment: a host that was paused may have been replaced meanwhile. */
  mayWrite?: () => boolean;
}

export interface GetOptions extends ReadOptions {
  etag?: string;
  /** A redirect that this refuses is returned as the answer. Default: follow all. */
  mayFollow?: (target: URL) => boolean;
}

export interface WriteOptions {
  /** The write is not sent if this is aborted before its turn. */
  wanted?: AbortSignal;
  /** Nobody waits for it, so it leaves a share of the hour's writes to the others. */
  canWait?: boolean;
}

export interface Answer extends Reply {
  /** What answered, after any redirects. */
  url: URL;
  redirected: boolean;
  /** By GitHub's clock. */
  time: number;
}

/**
 * Both kinds of request throw when GitHub as a whole is in trouble: down, slow, rate limited or rejecting the token.
 * Any other status is an answer, for `dataOf` or the caller to judge. A target is a path under the API or a full URL.
 */
export interface GitHubClient {
  get(target: string, options?: GetOptions): Promise<Answer>;
  /**
   * Paced, never retried and never redirected: only the caller knows whether the new place is the same thing. A
   * function as `target` is called when the write's turn has come.
   */
  write(
    method: Exclude<Outgoing["method"], "GET">,
    target: string | (() => Promise<string>),
    body?: unknown,
    options?: WriteOptions,
  ): Promise<Answer>;
  /** How far GitHub's clock is ahead of ours. 0 while the two may well agree. */
  skewMs(): number;
  status(): SourceStatus;
  close(): void;
}

export function createClient({ token, apiUrl, mayWrite, ...budget }: ClientOptions): GitHubClient {
  const { clock } = budget;
  const api = new URL(apiUrl);
  const base = api.origin + api.pathname.replace(/\/+$/, "");
  const exchange = exchangeAs(token, clock);
  const scheduler = createScheduler(budget);
  let trouble: string | undefined;
  let skewMs = 0;

  const urlOf = (target: string): URL | null => URL.parse(target.startsWith("/") ? base + target : target);

  async function send(url: URL | null, request: Omit<Outgoing, "url">, background = false): Promise<Answer> {
    try {
      if (url?.origin !== api.origin) {
        const message = `GitHub pointed to an address outside ${api.origin}, where the token is not sent.`;
        throw new SourceError("unavailable", `${message} Check GITHUB_API_URL.`);
      }
      const answer = await scheduler.run(request.method, background, async (signal) => {
        const askedAt = clock.now();
        const reply = await exchange({ ...request, url }, signal);
        const time = sentAt(reply, clock.now());
        // The header has whole seconds, and was written at some moment of the exchange.
        skewMs = time > askedAt - 1000 && time <= clock.now() ? 0 : time - clock.now();
        trouble = undefined;
        return { ...reply, url, redirected: false, time };
      });
      if (answer.status === 401)
        throw new SourceError("unauthorized", typeof token === "string" ? TOKEN_REJECTED : token.rejection);
      if (answer.status >= 500 || answer.status === 408) {
        throw new SourceError("unavailable", `GitHub is down: it answered ${answer.status} (${answer.message}).`);
      }
      return answer;
    } catch (error) {
      if (error instanceof SourceError && error.fault !== "rate_limited") trouble = error.message;
      throw error;
    }
  }

  return {
    async get(target, { etag, background, mayFollow = () => true } = {}) {
      let url = urlOf(target);
      for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
        const answer = { ...(await send(url, { method: "GET", etag }, background)), redirected: hops > 0 };
        if (!isRedirect(answer) || !answer.headers.location) return answer;
        url = URL.parse(answer.headers.location, answer.url.href);
        if (url && !mayFollow(url)) return answer;
      }
      throw new SourceError("unavailable", `GitHub redirected a request more than ${MAX_REDIRECTS} times.`);
    },
    async write(method, target, body, { wanted, canWait = false } = {}) {
      return scheduler.inTurn(canWait, async () => {
        wanted?.throwIfAborted();
        const url = urlOf(typeof target === "string" ? target : await target());
        wanted?.throwIfAborted();
        if (mayWrite?.() === false) throw new SourceError("unavailable", "Another daemon has taken over.");
        return send(url, { method, body });
      });
    },
    skewMs: () => skewMs,
    status() {
      const status = scheduler.status();
      return { ...status, problems: trouble === undefined ? status.problems : [trouble, ...status.problems] };
    },
    close: scheduler.close,
  };
}

export function isRedirect(answer: Answer): boolean {
  return REDIRECTS.includes(answer.status);
}

/** The content of a successful answer. Any other answer, and content of another shape, throws. */
export function dataOf<T>(answer: Answer, schema: z.ZodType<T>): T {
  const path = answer.url.pathname;
  if (isRedirect(answer)) throw new SourceError("not_found", `GitHub says that ${path} has moved.`);
  if (answer.status >= 400) {
    const message = `GitHub answered ${answer.status} for ${path}: ${answer.message}`;
    throw new SourceError(FAULTS[answer.status] ?? "invalid", message);
  }
  const parsed = schema.safeParse(answer.data);
  if (parsed.success) return parsed.data;
  const field = parsed.error.issues[0]?.path.join(".") || "the top level";
  throw new SourceError("unavailable", `GitHub's reply for ${path} has an unexpected shape at ${field}.`);
}

/** For `catch`: turns `not_found` into undefined. */
export function ignoreNotFound(error: unknown): undefined {
  if (isFault(error, "not_found")) return undefined;
  throw error;
}
