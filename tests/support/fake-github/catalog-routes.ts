import { Hono } from "hono";
import { idOf } from "./json.ts";
import { notFound, numberedPage, type Routes, type Site } from "./replies.ts";

/** What a repo has besides its issues: labels, milestones and branches. */
export function catalogRoutes({ api }: Site) {
  const app: Routes = new Hono();
  const milestoneJson = (title: string) => ({ id: idOf(title), number: idOf(title), title });

  app.get("/labels", (c) => {
    const { id, labels, issues } = c.var.repo;
    const all = new Set([...labels, ...issues.values().flatMap((issue) => issue.labels)]);
    return numberedPage(c, `${api}/repositories/${id}/labels`, [...all], (name) => ({ id: idOf(name), name }));
  });
  app.post("/labels", async (c) => {
    const { name } = await c.req.json();
    c.var.repo.labels.push(name);
    return c.json({ name }, 201);
  });

  app.get("/milestones", (c) =>
    numberedPage(c, `${api}/repositories/${c.var.repo.id}/milestones`, c.var.repo.milestones, milestoneJson),
  );
  app.post("/milestones", async (c) => {
    const { title } = await c.req.json();
    c.var.repo.milestones.push(title);
    return c.json(milestoneJson(title), 201);
  });

  app.get("/git/ref/heads/:branch{.+}", (c) =>
    c.var.repo.branches.includes(c.req.param("branch")) ? c.json({ object: { sha: "tip" } }) : notFound(c),
  );
  app.post("/git/refs", async (c) => {
    c.var.repo.branches.push((await c.req.json()).ref.replace("refs/heads/", ""));
    return c.json({}, 201);
  });

  return app;
}
