// The same grant as a team would build it on a job queue: one job for each issue, fetched by priority.
import { Hono } from "hono";
import { PgBoss } from "pg-boss";
import { z } from "zod";
import { BODY } from "../backlog.ts";

const input = z.object({ agent_id: z.string().min(1).max(200) });
const boss = await new PgBoss(process.env.DATABASE_URL).start();
await boss.createQueue("issues");
for (let first = 0; first < Number(process.env.JOBS); first += 1_000) {
  const job = (_, at) => ({
    priority: at % 4,
    data: { repo: "acme/shop", issue_number: first + at, title: "Issue", body: BODY },
  });
  await boss.insert("issues", Array.from({ length: 1_000 }, job));
}
await boss.getDb().executeSql("ANALYZE");

const app = new Hono().post("/api/next", async (c) => {
  input.parse(await c.req.json());
  const [job] = await boss.fetch("issues");
  return c.json({ ok: job !== undefined, claim_id: job?.id, ...job?.data });
});

Bun.serve({ hostname: "127.0.0.1", port: Number(process.env.HTTP_PORT), idleTimeout: 60, fetch: app.fetch });
console.log("Listening on loopback");
