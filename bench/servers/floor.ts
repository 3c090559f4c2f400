// The least that a durable claim can cost on this stack: parse, append a line, share one fdatasync, answer.
import { writeSync } from "node:fs";
import { open } from "node:fs/promises";
import { Hono } from "hono";
import { z } from "zod";

const input = z.object({ agent_id: z.string().min(1).max(200) });
const file = await open("floor.jsonl", "a");
let next: { lines: string[]; done: PromiseWithResolvers<void> } | undefined;
let isWriting = false;
let issue_number = 0;

async function drain() {
  isWriting = true;
  for (let batch = next; batch; batch = next) {
    next = undefined;
    writeSync(file.fd, batch.lines.join(""));
    await file.datasync();
    batch.done.resolve();
  }
  isWriting = false;
}

const app = new Hono().post("/api/next", async (c) => {
  const { agent_id } = input.parse(await c.req.json());
  const now = new Date().toISOString();
  const times = { claimed_at: now, last_updated: now, status_history: [{ status: "claimed", timestamp: now }] };
  const claim = {
    claim_id: crypto.randomUUID(),
    agent_id,
    repo: "acme/shop",
    issue_number: ++issue_number,
    issue_title: "Cart total ignores coupons",
    status: "claimed",
    ...times,
  };
  next ??= { lines: [], done: Promise.withResolvers() };
  const { lines, done } = next;
  lines.push(`${JSON.stringify(claim)}\n`);
  if (!isWriting) void drain();
  await done.promise;
  return c.json({ ok: true, claim_id: claim.claim_id });
});

Bun.serve({ hostname: "127.0.0.1", port: Number(process.env.HTTP_PORT), fetch: app.fetch });
console.log("Listening on loopback");
