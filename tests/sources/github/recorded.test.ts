import { expect, test } from "bun:test";
import { z } from "zod";
import { DEFAULT_SETTINGS } from "../../../src/daemon/default-settings.precomputed.ts";
import { createClient, dataOf } from "../../../src/sources/github/api/client.ts";
import { limitsOf } from "../../../src/sources/github/api/limits.ts";
import { systemClock } from "../../../src/util/clock.ts";
import { onCleanup } from "../../support/cleanup.ts";
import { list, range, sourceOn } from "./setup.ts";

const ORG = "octokit-fixture-org";

/** Serves a scenario of real GitHub replies on loopback, matched by method, path and page. */
async function replay(scenario: string) {
  const file = `@octokit/fixtures/scenarios/api.github.com/${scenario}/normalized-fixture.json`;
  const recordings = await Bun.file(Bun.resolveSync(file, import.meta.dir)).json();
  const keyOf = (method: string, url: URL) => [method.toUpperCase(), url.pathname, url.searchParams.get("page")].join();
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    fetch(request) {
      const url = new URL(request.url);
      const recording = recordings.find(
        ({ method, path }) => keyOf(method, new URL(path, url)) === keyOf(request.method, url),
      );
      if (!recording) return new Response(null, { status: 501 });
      const headers = ["link", "location", "etag", "date"]
        .filter((name) => recording.headers[name])
        .map((name) => [name, recording.headers[name].replaceAll("https://api.github.com", url.origin)]);
      return Response.json(recording.response, { status: recording.status, headers });
    },
  });
  onCleanup(() => server.stop(true));
  return { url: server.url.origin, token: "replay-token" };
}

test("pages through GitHub's recorded issue list", async () => {
  const source = sourceOn(await replay("paginate-issues"));
  const { all, pages } = await list(source, { id: "1000", name: `${ORG}/paginate-issues` });
  expect(all).toEqual(range(1, 13));
  expect(pages.map((page) => page.renamedTo)).toEqual(Array(5).fill(undefined));
  expect(pages[0].issues[0]).toMatchObject({ title: "Test issue 13", state: "open", body: "", labels: [] });
});

test("follows GitHub's recorded rename", async () => {
  const source = sourceOn(await replay("rename-repository"));
  const renamed = { id: "1000", name: `${ORG}/rename-repository-newname` };
  expect(await source.findRepo(`${ORG}/rename-repository`)).toEqual(renamed);
});

test("passes on the reason of GitHub's recorded refusal", async () => {
  const { url, token } = await replay("errors");
  const client = createClient({ apiUrl: url, token, clock: systemClock, ...limitsOf(DEFAULT_SETTINGS) });
  const answer = await client.write("POST", `/repos/${ORG}/errors/labels`, { name: "foo", color: "invalid" });
  expect(() => dataOf(answer, z.unknown())).toThrow(/422.*Validation Failed/);
});
