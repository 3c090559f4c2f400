import { HTTP_STATUS, type Reply, refuse } from "../util/refusal.ts";

/** By this, another copy knows that the program on its port is IssueCommand. */
export const SERVER_NAME = "IssueCommand";

const JSON_HEADERS = {
  "content-type": "application/json; charset=utf-8",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
  server: SERVER_NAME,
};

const USUAL = { headers: new Headers(JSON_HEADERS) };

export function respond(reply: Reply, options?: { status?: number; headers?: Record<string, string> }): Response {
  const status = options?.status ?? (reply.ok ? 200 : HTTP_STATUS[reply.reason]);
  if (status === 200 && !options) return Response.json(reply, USUAL);
  const headers: Record<string, string> = { ...JSON_HEADERS, ...options?.headers };
  if (status === 401) headers["www-authenticate"] = "Bearer";
  if (status === 429) headers["retry-after"] = String(reply.retry_after ?? 10);
  return new Response(JSON.stringify(reply), { status, headers });
}

/** For a protocol that has its own shape of error. */
export function badRequest(body: object): Response {
  return new Response(JSON.stringify(body), { status: 400, headers: JSON_HEADERS });
}

export function wrongMethod(allowed: { method: string }[]): Response {
  const allow = [...new Set(allowed.map(({ method }) => method))].join(", ");
  return respond(refuse("method_not_allowed", `This route takes ${allow}.`), { headers: { allow } });
}

export function healthResponse(isWell: boolean): Response {
  return respond(isWell ? { ok: true } : refuse("storage_unavailable", "Unwell."));
}
