import { Hono } from "hono";
import { issueJson } from "./json.ts";
import { numberedPage, type Routes, type Site } from "./replies.ts";

/** Native dependencies. */
export function linkRoutes({ api }: Site) {
  const app: Routes = new Hono();

  app.get("/issues/:number/dependencies/blocked_by", (c) => {
    const { repo, issue } = c.var;
    const url = `${api}/repositories/${repo.id}/issues/${issue.number}/dependencies/blocked_by`;
    const inSight = (issue.blockers ?? []).filter((blocker) => !blocker.home.hidden);
    return numberedPage(c, url, inSight, (blocker) => issueJson(api, blocker.home, blocker));
  });

  return app;
}
