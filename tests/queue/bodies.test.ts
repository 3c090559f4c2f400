import { jscDescribe } from "bun:jsc";
import { expect, spyOn, test } from "bun:test";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { Bodies, CHARS_IN_MEMORY } from "../../src/queue/bodies.ts";
import { Mirror } from "../../src/queue/mirror.ts";
import { ScratchFile } from "../../src/util/scratch-file.ts";
import { onCleanup, tempDir } from "../support/cleanup.ts";
import { REPO, world } from "../support/world.ts";

const issue = (body, number = 1) => ({
  number,
  title: "A",
  url: "",
  body,
  labels: ["bug"],
  assignees: [],
  created_at: "",
  updated_at: "",
});
const long = (text) => text.repeat(200);
const isInMemory = (kept) => "value" in Object.getOwnPropertyDescriptor(kept, "body");

/** Bodies whose room in memory is used up. */
function crowded(folder = tempDir()) {
  const bodies = new Bodies(new ScratchFile(folder));
  const filler = bodies.keep(issue("x".repeat(CHARS_IN_MEMORY)));
  return { bodies, filler, folder };
}

test.each(["", "plain\r\n\0", "café ÿ\u0080", "Ā", "\ufeffmarked", "😀", "half \ud83d"])(
  "%j is kept as it is, in memory and in the file",
  (body) => {
    expect(new Bodies().keep(issue(body))).toEqual(issue(body));
    const { bodies } = crowded();
    const kept = bodies.keep(issue(long(body)));
    bodies.keep(issue(long("another")));
    for (const seen of [kept, { ...kept }, JSON.parse(JSON.stringify(kept))]) expect(seen).toEqual(issue(long(body)));
  },
);

test("a body takes one byte a character, though another on its page has an emoji", () => {
  const [plain] = JSON.parse(JSON.stringify([issue("The café's total ignores the coupon."), issue("😀")]));
  expect(jscDescribe(new Bodies().keep(plain).body)).toContain("8Bit:(1)");
});

test("bodies past the limit go to a file that has no name, until there is room again", () => {
  const { bodies, filler, folder } = crowded();
  expect([filler, bodies.keep(issue(long("a")))].map(isInMemory)).toEqual([true, false]);
  expect(readdirSync(folder)).toEqual([]);
  bodies.drop(filler);
  expect(isInMemory(bodies.keep(issue(long("a"))))).toBe(true);
});

test("a body stays in memory where no file can be written", () => {
  const { bodies } = crowded(join(tempDir(), "missing"));
  expect(bodies.keep(issue(long("a"))).body).toBe(long("a"));
});

test("the file uses room again that was given back, and only for a text that fits", () => {
  const file = new ScratchFile(tempDir());
  const [first, second] = [file.write(long("a")), file.write(long("b"))];
  file.free(first.start, first.bytes);
  const [larger, alike] = [file.write(long("cc")), file.write(long("d"))];
  expect(alike.start).toBe(first.start);
  const texts = [second, larger, alike].map(({ start, bytes }) => file.read(start, bytes));
  expect(texts).toEqual(["b", "cc", "d"].map(long));
});

test("the mirror tells an edit of a body in the file from a repeat, and an earlier version keeps its text", () => {
  const mirror = new Mirror(undefined, crowded().bodies);
  const repo = mirror.putRepo({ id: "1", name: REPO });
  const versions = [];
  mirror.issueChanged.listen((_, number) => repo.issues.has(number) && versions.push(repo.issues.get(number)));
  const record = (seen, number = 1) => mirror.record(repo, number, seen, mirror.ticket());
  for (const text of ["a", "a", "b", "b"]) record(issue(long(text)));
  record({ kind: "deleted" });
  record(issue(long("c"), 2), 2);
  mirror.removeRepo(repo.id);
  expect(versions.map(({ body }) => body)).toEqual(["a", "b", "c"].map(long));
});

test("the mirror takes a close, an edit and a repeat of issues whose bodies cannot be read back", () => {
  const file = new ScratchFile(tempDir());
  const mirror = new Mirror(undefined, new Bodies(file));
  const repo = mirror.putRepo({ id: "1", name: REPO });
  const record = (number, seen) => mirror.record(repo, number, seen, mirror.ticket());
  record(9, issue("x".repeat(CHARS_IN_MEMORY), 9));
  for (const number of [1, 2, 3]) record(number, issue(long("a"), number));
  const closed = repo.issues.get(1);

  const fault = spyOn(file, "read").mockImplementation(() => {
    throw new Error("EIO");
  });
  record(1, { kind: "closed", updated_at: "" });
  record(2, issue(long("b"), 2));
  record(3, issue(long("a"), 3));
  expect([1, 2, 3].map((number) => repo.issues.get(number)?.body)).toEqual([undefined, long("b"), long("a")]);

  fault.mockRestore();
  record(4, issue(long("c"), 4));
  expect(closed.body).toBe(long("a"));
});

test("a backlog past the limit is granted and searched with its bodies, also after a start from the cache", async () => {
  const padding = "word ".repeat(12_000);
  const count = Math.ceil(CHARS_IN_MEMORY / padding.length) + 2;
  const { host, restart } = await world(0, {}, (github) => {
    for (let number = 1; number <= count; number++) github.addIssue(REPO, { body: `needle${number} é😀 ${padding}` });
  });
  async function check({ api, services }, number) {
    expect((await api.claim("a", REPO, number)).body).toStartWith(`needle${number} é😀 word`);
    const { issues } = await api.get(`/api/search?query=needle${number}`);
    expect(issues.map(({ issue_number }) => issue_number)).toEqual([number]);
    expect(isInMemory(services.mirror.named(REPO).issues.get(number))).toBe(false);
  }
  await check(host, count);
  await host.stop();
  await check(await restart(), count - 1);
});

test.each(["next", "claim"])("%s hands out its claim though the body cannot be read back", async (way) => {
  const { host } = await world(0, {}, (github) => {
    const filler = { body: "word ".repeat(12_000) };
    for (let chars = 0; chars <= CHARS_IN_MEMORY; chars += filler.body.length) github.addIssue(REPO, filler);
    github.addIssue(REPO, { body: `needle ${filler.body}`, labels: ["P0"] });
  });
  const { api, services } = host;
  const number = services.mirror.named(REPO).issues.size;
  expect(isInMemory(services.mirror.named(REPO).issues.get(number))).toBe(false);
  const fault = spyOn(ScratchFile.prototype, "read").mockImplementation(() => {
    throw new Error("EIO");
  });
  onCleanup(() => fault.mockRestore());

  const grant = await (way === "next" ? api.next("a") : api.claim("a", REPO, number));
  expect(grant).toMatchObject({ ok: true, issue_number: number, body: "", body_truncated: true });
  expect(grant.warnings).toEqual([expect.stringContaining("could not be read")]);
});
