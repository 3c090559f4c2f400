import type { Hono } from "hono";
import { type BoardFiles, boardFiles } from "./board-bundle.ts";
import type { HttpEnv } from "./http-env.ts";
import { SERVER_NAME } from "./respond.ts";

const FILES = [
  { path: "/", name: "index.html", type: "text/html; charset=utf-8" },
  { path: "/board/main.js", name: "main.js", type: "text/javascript; charset=utf-8" },
  { path: "/board/main.css", name: "main.css", type: "text/css; charset=utf-8" },
  { path: "/board/icon.svg", name: "icon.svg", type: "image/svg+xml" },
  { path: "/board/inter.woff2", name: "inter.woff2", type: "font/woff2" },
];

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "font", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // No string can become markup, whatever a bug in the page does.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join("; ");

const HEADERS = {
  "content-security-policy": POLICY,
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-cache",
  server: SERVER_NAME,
};

/** The page's own files, bundled at the first request for one. They hold no data, so they need no key. */
export function mountBoard(app: Hono<HttpEnv>): void {
  let bundling: Promise<BoardFiles> | undefined;
  for (const { path, name, type } of FILES) {
    app.get(path, async (c) => {
      bundling ??= boardFiles().catch((error: unknown) => {
        bundling = undefined;
        throw error;
      });
      const body = (await bundling).get(name);
      if (!body) throw new Error(`The board's bundle has no ${name}.`);
      const headers = { ...HEADERS, "content-type": type, etag: `"${Bun.hash(body).toString(36)}"` };
      const isCached = c.req.header("if-none-match") === headers.etag;
      return new Response(isCached ? null : body, { status: isCached ? 304 : 200, headers });
    });
  }
}
