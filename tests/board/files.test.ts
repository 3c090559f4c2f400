import { expect, test } from "bun:test";
import { world } from "../support/world.ts";

test("the page's files need no key and carry a strict policy, while its data needs one", async () => {
  const { url } = (await world(1, { API_KEY: "an-admin-key-for-tests" })).api;
  const html = await (await fetch(url)).text();
  const linked = [...html.matchAll(/(?:src|href)="(.*?)"/g)].map(([, path]) => path);
  expect(linked).toEqual(["board/icon.svg", "board/main.css", "board/main.js"]);
  for (const path of ["", ...linked, "board/inter.woff2"]) {
    const { status, headers } = await fetch(`${url}/${path}`);
    expect([status, headers.get("x-content-type-options")]).toEqual([200, "nosniff"]);
    const policy = headers.get("content-security-policy");
    expect(policy).toStartWith("default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'");
    expect(policy).toContain("frame-ancestors 'none'");
    expect((await fetch(`${url}/${path}`, { headers: { "if-none-match": headers.get("etag") } })).status).toBe(304);
  }
  for (const path of ["api/board", "api/board/agents", "api/board/acme/shop/1", "board/main.tsx"]) {
    expect((await fetch(`${url}/${path}`)).status).toBe(401);
  }
});

test("with no key, the page is refused under a foreign name", async () => {
  const { url } = (await world(1)).api;
  expect((await fetch(url, { headers: { host: "elsewhere.example" } })).status).toBe(403);
});
