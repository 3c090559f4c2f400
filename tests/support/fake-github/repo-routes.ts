import { Hono } from "hono";
import { repoJson, userJson } from "./json.ts";
import { conditional, notFound, numberedPage, type Routes, redirect, type Site } from "./replies.ts";

/** Users and repos. `withinRepo` is served under both a repo's name and its id. */
export function repoRoutes({ api, login, store }: Site, withinRepo: Routes[]) {
  const app: Routes = new Hono();
  function visible(direction = "asc") {
    const repos = [...store.reposById.values()].filter((repo) => !repo.hidden);
    repos.sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
    return direction === "asc" ? repos : repos.reverse();
  }

  app.get("/user", (c) => conditional(c, JSON.stringify(userJson(api, login))));
  app.get("/user/repos", (c) => {
    const repos = visible(c.req.query("direction")).filter((repo) => repo.affiliated);
    return numberedPage(c, `${api}/user/repos`, repos, (repo) => repoJson(api, repo));
  });
  app.get("/users/:owner/repos", (c) => {
    const owner = c.req.param("owner").toLowerCase();
    const repos = visible(c.req.query("direction")).filter((repo) => repo.name.toLowerCase().startsWith(`${owner}/`));
    if (repos.length === 0) return notFound(c);
    return numberedPage(c, `${api}/users/${owner}/repos`, repos, (repo) => repoJson(api, repo));
  });

  app.use("/repos/:owner/:name/*", async (c, next) => {
    const asked = `${c.req.param("owner")}/${c.req.param("name")}`.toLowerCase();
    const repo = store.reposByName.get(asked);
    if (!repo || repo.hidden) return notFound(c);
    if (repo.name.toLowerCase() !== asked) {
      const { pathname, search } = new URL(c.req.url);
      return redirect(c, `${api}/repositories/${repo.id}${pathname.slice(`/repos/${asked}`.length)}${search}`);
    }
    c.set("repo", repo);
    await next();
  });
  app.use("/repositories/:id/*", async (c, next) => {
    const repo = store.reposById.get(Number(c.req.param("id")));
    if (!repo || repo.hidden) return notFound(c);
    c.set("repo", repo);
    await next();
  });

  for (const prefix of ["/repos/:owner/:name", "/repositories/:id"]) {
    app.get(prefix, (c) => conditional(c, JSON.stringify(repoJson(api, c.var.repo))));
    for (const routes of withinRepo) app.route(prefix, routes);
  }
  app.notFound(notFound);
  return app;
}
