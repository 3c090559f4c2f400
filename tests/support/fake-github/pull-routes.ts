import { Hono } from "hono";
import { pullJson } from "./json.ts";
import { conditional, notFound, numberedPage, type Routes, type Site } from "./replies.ts";
import type { FakeRepo } from "./store.ts";

/** A pull request's head commit is named after its number. */
function pullAt(repo: FakeRepo, numberOrSha: string) {
  const found = repo.issues.get(Number(numberOrSha.replace("sha", "")));
  return found?.pull && !found.hidden ? found : undefined;
}

/** Pull requests, their reviews, and both kinds of check. */
export function pullRoutes({ api, store }: Site) {
  const app: Routes = new Hono();

  for (const path of ["/pulls/:pull/*", "/commits/:pull/*"]) {
    app.use(path, async (c, next) => {
      const pull = pullAt(c.var.repo, c.req.param("pull"));
      if (!pull) return notFound(c);
      c.set("issue", pull);
      await next();
    });
  }

  app.get("/pulls", (c) => {
    const open = [...c.var.repo.issues.values()].filter(
      ({ head, state }) => state === "open" && c.req.query("head")?.endsWith(`:${head}`),
    );
    return c.json(open.map((pull) => pullJson(api, c.var.repo, pull)));
  });
  app.post("/pulls", async (c) =>
    c.json(pullJson(api, c.var.repo, store.addPull(c.var.repo.name, await c.req.json())), 201),
  );

  app.get("/pulls/:pull", (c) => conditional(c, JSON.stringify(pullJson(api, c.var.repo, c.var.issue))));

  app.get("/pulls/:pull/reviews", (c) => {
    const { repo, issue } = c.var;
    const url = `${api}/repositories/${repo.id}/pulls/${issue.number}/reviews`;
    return numberedPage(c, url, issue.reviews ?? [], ([login, state]) => ({ user: { login }, state }));
  });

  app.get("/commits/:pull/check-runs", (c) => {
    const check_runs = (c.var.issue.checks ?? []).map(([name, conclusion], id) => ({ id, name, conclusion }));
    return conditional(c, JSON.stringify({ total_count: check_runs.length, check_runs: check_runs.reverse() }));
  });

  app.get("/commits/:pull/status", (c) => {
    const statuses = (c.var.issue.statuses ?? []).map(([context, state]) => ({ context, state }));
    return conditional(c, JSON.stringify({ state: statuses[0]?.state ?? "pending", statuses }));
  });

  return app;
}
