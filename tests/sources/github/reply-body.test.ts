import { expect, test } from "bun:test";
import { bodyOf, jsonOf, MAX_REPLY_BYTES } from "../../../src/sources/github/api/reply-body.ts";
import { fetchNear } from "../../../src/util/loopback.ts";
import { onCleanup } from "../../support/cleanup.ts";

/** Fetches the text from a server that compresses it, as GitHub does. */
function compressing(text: string) {
  const bytes = Bun.gzipSync(text, { level: 1 });
  const headers = { "content-encoding": "gzip" };
  const server = Bun.serve({ port: 0, hostname: "127.0.0.1", fetch: () => new Response(bytes, { headers }) });
  onCleanup(() => server.stop(true));
  return async () => jsonOf(await bodyOf(await fetchNear(server.url, {})));
}

test("large compressed replies that arrive together are each read whole", async () => {
  const items = Array.from({ length: 20_000 }, (_, id) => ({ id, body: `é😀 ${Bun.hash(`${id}`)}` }));
  const read = compressing(JSON.stringify(items));
  expect(await Promise.all([read(), read(), read()])).toEqual([items, items, items]);
});

test("the limit on a compressed reply counts what it unpacks to", async () => {
  await expect(compressing(" ".repeat(MAX_REPLY_BYTES + 1))()).rejects.toThrow("larger than");
});
