import { createHmac, timingSafeEqual } from "node:crypto";
import type { Hono } from "hono";
import * as z from "zod";
import type { Caller } from "../access/caller.ts";
import { invalid } from "../operations/input/input.ts";
import { within } from "../util/clock.ts";
import { parseJson } from "../util/json.ts";
import { refuse } from "../util/refusal.ts";
import { readBody } from "./body.ts";
import type { Backend, HttpEnv } from "./http-env.ts";
import { respond } from "./respond.ts";

/** GitHub wants its answer within ten seconds. The reads go on after it. */
const ANSWER_WITHIN_MS = 2_000;
const GITHUB: Caller = { transport: "webhook", role: "admin", scopes: [] };
const CHECK_EVENTS = ["check_run", "check_suite", "status"];

const subject = z.object({ number: z.number(), repository_url: z.string().optional() }).optional().catch(undefined);
const checked = z
  .object({ head_sha: z.string().optional(), pull_requests: z.array(z.object({ number: z.number() })).default([]) })
  .optional()
  .catch(undefined);
const deliverySchema = z.object({
  repository: z.object({ full_name: z.string() }).optional(),
  issue: subject,
  pull_request: subject,
  blocked_issue: subject,
  blocking_issue: subject,
  parent_issue: subject,
  sub_issue: subject,
  check_run: checked,
  check_suite: checked,
  sha: z.string().optional().catch(undefined),
});

type Delivery = z.infer<typeof deliverySchema>;
type Hint = { repo: string; numbers: number[]; head_sha?: string };

/** A delivery is only a hint of what to read again, so one that is late, repeated or out of order does no harm. */
export function mountWebhooks(app: Hono<HttpEnv>, { settings, invoke, clock }: Backend): void {
  app.post("/api/webhooks/github", async (c) => {
    const secret = settings.GITHUB_WEBHOOK_SECRET;
    if (secret === undefined) return respond(refuse("unauthorized", "Webhooks are off. Set GITHUB_WEBHOOK_SECRET."));
    const body = await readBody(c.req.raw);
    if (!body.ok) return respond(body);
    if (!isSigned(body.bytes, c.req.header("x-hub-signature-256"), secret)) {
      return respond(refuse("unauthorized", "X-Hub-Signature-256 does not match GITHUB_WEBHOOK_SECRET."));
    }
    const text = new TextDecoder().decode(body.bytes);
    const json = text.startsWith("payload=") ? (new URLSearchParams(text).get("payload") ?? "") : text;
    const delivery = deliverySchema.safeParse(parseJson(json)).data;
    if (!delivery) return respond(invalid("body", "is not a GitHub delivery."));
    const isOfChecks = CHECK_EVENTS.includes(c.req.header("x-github-event") ?? "");
    const hints = isOfChecks ? commitIn(delivery) : subjectsIn(delivery);
    const reads = hints.map((hint) => invoke("refresh_repo", hint, { caller: GITHUB }));
    await within(clock, ANSWER_WITHIN_MS, Promise.all(reads));
    return respond({ ok: true });
  });
}

function isSigned(bytes: Uint8Array, signature: string | undefined, secret: string): boolean {
  const expected = Buffer.from(`sha256=${createHmac("sha256", secret).update(bytes).digest("hex")}`);
  const given = Buffer.from(signature ?? "");
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/** Most name a commit and no pull request. */
function commitIn({ repository, check_run, check_suite, sha }: Delivery): Hint[] {
  const { head_sha = sha, pull_requests = [] } = check_run ?? check_suite ?? {};
  const numbers = pull_requests.slice(0, 50).map(({ number }) => number);
  return repository ? [{ repo: repository.full_name, numbers, head_sha }] : [];
}

/** The numbers to read again, by repo. A dependency's two ends may be in two repos. */
function subjectsIn({ repository, check_run, check_suite, sha, ...subjects }: Delivery): Hint[] {
  if (!repository) return [];
  const named = Object.values(subjects).flatMap((found) => found ?? []);
  const byRepo = Map.groupBy(
    named,
    (found) => found.repository_url?.split("/").slice(-2).join("/") ?? repository.full_name,
  );
  return [...byRepo].map(([repo, found]) => ({ repo, numbers: found.map(({ number }) => number) }));
}
