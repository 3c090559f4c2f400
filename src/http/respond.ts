import { HTTP_STATUS, type Reply } from "../util/refusal.ts";

const JSON_HEADERS = {
  "content-type": "application/json; charset=utf-8",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

export function respond(reply: Reply, options?: { status?: number; headers?: Record<string, string> }): Response {
  const status = options?.status ?? (reply.ok ? 200 : HTTP_STATUS[reply.reason]);
  const headers = options?.headers ? { ...JSON_HEADERS, ...options.headers } : JSON_HEADERS;
  return new Response(JSON.stringify(reply), { status, headers });
}
