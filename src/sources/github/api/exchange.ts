import type { Octokit } from "octokit";
import * as z from "zod";
import { messageOf } from "../../../util/errors.ts";
import { certificateRemedy } from "../../../util/fetch-fault.ts";
import { fetchNear } from "../../../util/loopback.ts";
import { SourceError } from "../../source-error.ts";
import { bodyOf, jsonOf } from "./reply-body.ts";

const MAX_MESSAGE_CHARS = 300;

export interface Outgoing {
  method: "GET" | "POST" | "PATCH" | "PUT" | "DELETE";
  url: URL;
  body?: unknown;
  etag?: string;
}

export interface Reply {
  status: number;
  /** Names are in lower case. */
  headers: Record<string, string | undefined>;
  /** The JSON of a successful reply. */
  data?: unknown;
  /** What GitHub said when it refused: one short line, without the token. */
  message?: string;
}

export type Exchange = (request: Outgoing, signal: AbortSignal) => Promise<Reply>;

const headersSchema = z.record(z.string(), z.coerce.string());
const refusalSchema = z
  .object({
    message: z.string(),
    errors: z.array(z.object({ message: z.string().optional(), field: z.string().optional() })).catch([]),
  })
  .transform(({ message, errors: [first] }) => [message, first?.message ?? first?.field].filter(Boolean).join(": "));
const ignore = (): void => {};
const silentLog = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** One request and its whole reply, whatever the status. It never retries, waits or follows a redirect. */
export function createExchange(): (request: Outgoing, token: string, signal: AbortSignal) => Promise<Reply> {
  let octokit: Octokit | undefined;
  const options = {
    userAgent: "issuecommand",
    log: silentLog,
    throttle: { enabled: false },
    retry: { enabled: false },
    request: { log: silentLog, redirect: "manual", parseSuccessResponseBody: false },
  } as const;

  return async ({ method, url, body, etag }, token, signal) => {
    if (!isSendable(token)) {
      throw new SourceError("unauthorized", "The GitHub token is empty or has a stray character. Fix GITHUB_TOKEN.");
    }
    // Loaded at the first request, so that start-up does not wait for it.
    const { Octokit, RequestError } = await import("octokit");
    octokit ??= new Octokit(options);
    let content = new ArrayBuffer();
    // Octokit takes a body that was cut off for an empty one, and would copy a large one, so it sees only a refusal's.
    async function fetchWhole(target: string, init: RequestInit): Promise<Response> {
      const response = await fetchNear(target, init);
      content = await bodyOf(response);
      const refusal = response.ok || content.byteLength === 0 ? null : content;
      return new Response(refusal, { status: response.status, headers: response.headers });
    }
    try {
      const { status, headers } = await octokit.request({
        method,
        // Octokit would read these characters as a template.
        url: url.origin + (url.pathname + url.search).replace(/[:{}]/g, encodeURIComponent),
        headers: {
          authorization: `Bearer ${token}`,
          "x-github-api-version": "2022-11-28",
          ...(etag && { "if-none-match": etag }),
        },
        ...(body !== undefined && { data: body }),
        request: { signal, fetch: fetchWhole },
      });
      const hasJson = status < 300 && status !== 204;
      return {
        status,
        headers: headersSchema.parse(headers),
        data: hasJson ? await jsonOf(content) : undefined,
      };
    } catch (error) {
      if (error instanceof RequestError && error.response) {
        const { status, headers, data } = error.response;
        const message = quotable(refusalSchema.safeParse(data).data ?? "no reason given", token);
        return { status, headers: headersSchema.parse(headers), message };
      }
      // Octokit's error is dropped, not kept as a cause: it holds the request.
      const reason = quotable(messageOf(error), token);
      const remedy = certificateRemedy(reason);
      throw new SourceError("unavailable", `GitHub gave no usable reply (${reason}).${remedy ? ` ${remedy}.` : ""}`);
    }
  };
}

export function isSendable(token: string): boolean {
  return /^[!-~]+$/.test(token);
}

function quotable(text: string, token: string): string {
  return text
    .replaceAll(token, "[token]")
    .replace(/\p{Cc}+/gu, " ")
    .slice(0, MAX_MESSAGE_CHARS);
}

/** The reply's time by GitHub's own clock, which ours may not match. */
export function sentAt(reply: Reply, fallback: number): number {
  return Date.parse(reply.headers.date ?? "") || fallback;
}
